"""isohypse tin"""

from __future__ import annotations

from .. import tin
from . import options as shared
from .console import Console

SUMMARY = "triangulate points, or convert any terrain to triangles"
EXAMPLES = """\
examples:
  isohypse tin survey.csv --crs EPSG:25832 --breaklines kerbs.gpkg -o site.ply
  isohypse tin lidar.laz --max-edge 10 -o ground.gpkg
  isohypse tin pnezd.txt --columns 3 2 4 -o site.2dm
"""


def add_options(parser: shared.Parser) -> None:
    shared.add_output(parser, ".ply, .2dm, .gpkg, .dxf")
    shared.add_input(parser)
    shared.add_running(parser)


def run(options: shared.Options, console: Console) -> None:
    with shared.terrain_of(options) as terrain:
        layer = tin(terrain, resources=shared.resources_of(options), feedback=console)
        shared.write_output(layer, options, console)
