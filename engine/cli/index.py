"""isohypse index"""

from __future__ import annotations

from .. import index
from . import options as shared
from .console import Console

SUMMARY = "prepare a terrain, so that a contour costs little more than its own size to read"
EXAMPLES = """\
examples:
  isohypse index dem.tif
  isohypse index lidar.laz --max-edge 20 --compact -o site.ihx
"""


def add_options(parser: shared.Parser) -> None:
    add = parser.add_argument_group("output").add_argument
    add(
        "-o", "--output", metavar="FILE.ihx", help="by default dem.tif.ihx for dem.tif, where queries find it"
    )
    add(
        "--compact",
        action="store_true",
        help="leave stretching out: under half the size, and the same answers",
    )
    add("--overwrite", action="store_true", help="replace an index that is there")
    shared.add_report(add)
    shared.add_input(parser)
    shared.add_running(parser)


def run(options: shared.Options, console: Console) -> None:
    with shared.terrain_of(options) as terrain:
        report = index(
            terrain,
            options.output,
            **shared.named(options, "compact", "overwrite", "report"),
            resources=shared.resources_of(options),
            feedback=console,
        )
    console.summarise(f"Indexed {report.features:,} triangles in {report.seconds:.1f} s.")
