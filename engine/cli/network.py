"""isohypse network"""

from __future__ import annotations

from .. import network
from . import options as shared
from .console import Console

SUMMARY = "join peaks, pits and saddles by their ridges and valleys"
EXAMPLES = """\
examples:
  isohypse network dem.tif --min-prominence 30 -o network.gpkg
  isohypse network site.ply --straight -o graph.shp   # writes graph_nodes.shp and graph_arcs.shp
"""


def add_options(parser: shared.Parser) -> None:
    shared.add_output(parser, ".gpkg, .fgb, .shp, .geojson")
    shared.add_prominence(parser.add_argument, "peaks and pits")
    parser.add_argument(
        "--straight", action="store_true", help="draw the arcs straight, without tracing them"
    )
    shared.add_input(parser)
    shared.add_running(parser)


def run(options: shared.Options, console: Console) -> None:
    with shared.terrain_of(options) as terrain:
        layer = network(
            terrain,
            **shared.named(options, "min_prominence", "straight"),
            resources=shared.resources_of(options),
            feedback=console,
        )
        shared.write_output(layer, options, console)
