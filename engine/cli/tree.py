"""isohypse tree"""

from __future__ import annotations

from .. import tree
from . import options as shared
from .console import Console

SUMMARY = "find peaks, pits and saddles, with their prominences and the tree that joins them"
EXAMPLES = """\
examples:
  isohypse tree dem.tif --min-prominence 30 -o summits.gpkg
  isohypse tree lidar.laz --min-prominence 0.2 -o site.shp   # writes site_nodes.shp and site_arcs.shp
"""


def add_options(parser: shared.Parser) -> None:
    shared.add_output(parser, ".gpkg, .fgb, .shp, .geojson")
    shared.add_prominence(parser.add_argument, "peaks and pits")
    shared.add_input(parser)
    shared.add_running(parser)


def run(options: shared.Options, console: Console) -> None:
    with shared.terrain_of(options) as terrain:
        layer = tree(
            terrain,
            min_prominence=options.min_prominence,
            resources=shared.resources_of(options),
            feedback=console,
        )
        shared.write_output(layer, options, console)
