"""isohypse levelset"""

from __future__ import annotations

from .. import levelset
from . import options as shared
from .console import Console

SUMMARY = "give every contour at some heights, from an index if there is one"
EXAMPLES = """\
examples:
  isohypse levelset dem.tif --levels 1000 -o shore.gpkg
  isohypse levelset site.ihx --levels 101.5 102 -o lines.gpkg --report reads.json
"""


def add_options(parser: shared.Parser) -> None:
    parser.add_argument(
        "--levels", type=float, nargs="+", action="extend", required=True, metavar="Z", help="the heights"
    )
    shared.add_output(parser, ".gpkg, .fgb, .shp, .geojson, .dxf")
    shared.add_input(parser)
    shared.add_running(parser)


def run(options: shared.Options, console: Console) -> None:
    with shared.terrain_of(options) as terrain:
        layer = levelset(
            terrain, levels=options.levels, resources=shared.resources_of(options), feedback=console
        )
        shared.write_output(layer, options, console)
