"""isohypse nesting"""

from __future__ import annotations

from .. import nesting
from . import options as shared
from .console import Console

SUMMARY = "outline each hill and depression, with its parent and volume"
EXAMPLES = """\
examples:
  isohypse nesting dem.tif -i 10 -o rings.gpkg
  isohypse nesting lidar.laz -i 0.25 --table -o volumes.csv
"""


def add_options(parser: shared.Parser) -> None:
    shared.add_output(parser, ".gpkg, .fgb, .shp, .geojson, .csv")
    shared.add_levels(parser)
    add = parser.add_argument_group("rings").add_argument
    add("--table", action="store_true", help="leave the geometry out")
    shared.add_detail(add, "polygons")
    shared.add_generalising(parser)
    shared.add_input(parser)
    shared.add_running(parser, cluster=True)


def run(options: shared.Options, console: Console) -> None:
    with shared.terrain_of(options) as terrain:
        layer = nesting(
            terrain,
            **shared.levels_of(options),
            **shared.generalising_of(options),
            **shared.named(options, "table", "max_vertices", "diagonals"),
            resources=shared.resources_of(options),
            feedback=console,
        )
        shared.write_output(layer, options, console)
