"""isohypse catchment"""

from __future__ import annotations

from .. import catchment
from . import options as shared
from .console import Console

SUMMARY = "find all the ground that drains through each of some points"
EXAMPLES = """\
examples:
  isohypse catchment dem.tif --at 502100 4998400 --snap 60 --min-depth 5 -o catchment.gpkg
  isohypse catchment dem.tif --points gauges.shp --snap 60 -o map.gpkg --lines map.gpkg
"""


def add_options(parser: shared.Parser) -> None:
    shared.add_output(parser, ".gpkg, .fgb, .shp, .geojson")
    shared.add_places(parser)
    add = shared.add_water(parser)
    about = "move each point to the one within this distance that has the largest catchment"
    add("--snap", type=float, default=0, metavar="R", help=about)
    add("--lines", metavar="FILE", help="also write the valley lines of each catchment")
    shared.add_input(parser)
    shared.add_running(parser)


def run(options: shared.Options, console: Console) -> None:
    with shared.terrain_of(options) as terrain:
        layer = catchment(
            terrain,
            shared.places_of(options, terrain, console),
            **shared.named(options, "snap", "min_depth"),
            resources=shared.resources_of(options),
            feedback=console,
        )
        shared.write_output(layer, options, console, lines=options.lines)
