"""isohypse window"""

from __future__ import annotations

from .. import window
from . import options as shared
from .console import Console

SUMMARY = "take the triangles that meet an extent"
EXAMPLES = """\
examples:
  isohypse window site.ply --extent 1000 2000 1100 2050 -o plot.gpkg
  isohypse window dem.tif --extent 385000 3795000 386000 3796000 -o part.ply
"""


def add_options(parser: shared.Parser) -> None:
    shared.add_extent(
        parser.add_argument, "the rectangle that the triangles meet", dest="window", required=True
    )
    shared.add_output(parser, ".gpkg, .ply, .2dm, .dxf")
    shared.add_input(parser, extent=False)
    shared.add_running(parser)


def run(options: shared.Options, console: Console) -> None:
    with shared.terrain_of(options) as terrain:
        layer = window(
            terrain, extent=options.window, resources=shared.resources_of(options), feedback=console
        )
        shared.write_output(layer, options, console)
