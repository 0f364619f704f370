"""isohypse bands"""

from __future__ import annotations

from .. import bands
from . import options as shared
from .console import Console

SUMMARY = "fill the ground between levels with polygons"
EXAMPLES = """\
examples:
  isohypse bands dem.tif -i 50 -o bands.gpkg --preview bands.png
  isohypse bands dem.tif -i 50 -o map.gpkg --lines map.gpkg
  isohypse bands dem.tif --levels 0 2 5 --no-open-ends --dissolve -o flood.shp
"""


def add_options(parser: shared.Parser) -> None:
    shared.add_output(parser, ".gpkg, .fgb, .shp, .geojson, .dxf")
    shared.add_levels(parser)
    add = parser.add_argument_group("bands").add_argument
    add(
        "--no-open-ends",
        dest="open_ends",
        action="store_false",
        help="leave out the ground below the lowest level and above the highest",
    )
    add("--dissolve", action="store_true", help="make one multipolygon for each range of heights")
    add("--lines", metavar="FILE", help="also write the lines, with the bands below and above each")
    shared.add_detail(add, "features")
    shared.add_generalising(parser)
    shared.add_input(parser)
    shared.add_running(parser, cluster=True)


def run(options: shared.Options, console: Console) -> None:
    with shared.terrain_of(options) as terrain:
        layer = bands(
            terrain,
            **shared.levels_of(options),
            **shared.generalising_of(options),
            **shared.named(options, "open_ends", "dissolve", "max_vertices", "diagonals"),
            resources=shared.resources_of(options),
            feedback=console,
        )
        shared.write_output(layer, options, console, lines=options.lines)
