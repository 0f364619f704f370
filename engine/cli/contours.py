"""isohypse contours"""

from __future__ import annotations

from .. import contours
from . import options as shared
from .console import Console

SUMMARY = "trace contour lines that know how they nest"
EXAMPLES = """\
examples:
  isohypse contours dem.tif -i 10 -o contours.gpkg
  isohypse contours dem.tif --levels 0 2.5 100 -o coast.geojson --preview coast.png
  isohypse contours tiles/*.tif -i 0.5 --memory 256M -o county.fgb
  isohypse contours dem.tif --z-factor 3.28084 -i 40 -o feet.dxf
  isohypse contours lidar.laz --max-edge 10 -i 1 -o ground.gpkg
"""


def add_options(parser: shared.Parser) -> None:
    shared.add_output(parser, ".gpkg, .fgb, .shp, .geojson, .dxf")
    shared.add_levels(parser)
    add = parser.add_argument_group("lines").add_argument
    add("--3d", dest="three_d", action="store_true", help="give each vertex its height")
    add("--major", type=int, default=5, metavar="N", help="mark every Nth level as major (default: 5)")
    add("--field", default="elev", metavar="NAME", help="the name of the height field (default: elev)")
    shared.add_detail(add, "lines")
    shared.add_generalising(parser)
    shared.add_input(parser)
    shared.add_running(parser, cluster=True)


def run(options: shared.Options, console: Console) -> None:
    with shared.terrain_of(options) as terrain:
        layer = contours(
            terrain,
            **shared.levels_of(options),
            **shared.generalising_of(options),
            **shared.named(options, "three_d", "major", "field", "max_vertices", "diagonals"),
            resources=shared.resources_of(options),
            feedback=console,
        )
        shared.write_output(layer, options, console)
