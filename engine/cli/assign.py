"""isohypse assign"""

from __future__ import annotations

from .. import assign
from . import options as shared
from .console import Console

SUMMARY = "give each triangle its watershed, or mark it as a border"
EXAMPLES = """\
examples:
  isohypse assign site.ply -o faces.gpkg --minima faces.gpkg
  isohypse assign dem.tif --min-depth 5 --table -o triangles.csv
"""


def add_options(parser: shared.Parser) -> None:
    shared.add_output(parser, ".gpkg, .fgb, .shp, .geojson")
    add = shared.add_water(parser)
    add("--table", action="store_true", help="leave the geometry out")
    add("--minima", metavar="FILE", help="also write the pits and outlets")
    shared.add_input(parser)
    shared.add_running(parser)


def run(options: shared.Options, console: Console) -> None:
    with shared.terrain_of(options) as terrain:
        layer = assign(
            terrain,
            **shared.named(options, "min_depth", "table"),
            resources=shared.resources_of(options),
            feedback=console,
        )
        shared.write_output(layer, options, console, minima=options.minima)
