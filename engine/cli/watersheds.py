"""isohypse watersheds"""

from __future__ import annotations

from .. import watersheds
from . import options as shared
from .console import Console

SUMMARY = "find the ground that drains to each pit and outlet, cut exactly"
EXAMPLES = """\
examples:
  isohypse watersheds dem.tif --min-depth 5 -o basins.gpkg --preview basins.png
  isohypse watersheds dem.tif --min-depth 5 -o basins.gpkg --raster basins.tif
"""


def add_options(parser: shared.Parser) -> None:
    shared.add_output(parser, ".gpkg, .fgb, .shp, .geojson")
    add = shared.add_water(parser)
    add("--raster", metavar="FILE.tif", help="also write the ids on a DEM's own grid")
    shared.add_input(parser)
    shared.add_running(parser)


def run(options: shared.Options, console: Console) -> None:
    with shared.terrain_of(options) as terrain:
        layer = watersheds(
            terrain,
            min_depth=options.min_depth,
            raster=options.raster is not None,
            resources=shared.resources_of(options),
            feedback=console,
        )
        shared.write_output(layer, options, console, raster=options.raster)
