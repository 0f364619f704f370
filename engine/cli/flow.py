"""isohypse flow"""

from __future__ import annotations

from .. import flow
from . import options as shared
from .console import Console

SUMMARY = "follow a drop of water from each of some points"
EXAMPLES = """\
examples:
  isohypse flow dem.tif --at 502100 4998400 --min-depth 5 -o path.gpkg
  isohypse flow lidar.laz --points spills.shp --min-depth 0.3 --ends-only -o ends.gpkg
"""


def add_options(parser: shared.Parser) -> None:
    shared.add_output(parser, ".gpkg, .fgb, .shp, .geojson")
    shared.add_places(parser)
    add = shared.add_water(parser)
    add("--up", action="store_true", help="follow all ways of locally steepest ascent instead")
    add("--ends-only", action="store_true", help="write just where each path ends")
    shared.add_input(parser)
    shared.add_running(parser)


def run(options: shared.Options, console: Console) -> None:
    with shared.terrain_of(options) as terrain:
        layer = flow(
            terrain,
            shared.places_of(options, terrain, console),
            **shared.named(options, "up", "ends_only", "min_depth"),
            resources=shared.resources_of(options),
            feedback=console,
        )
        shared.write_output(layer, options, console)
