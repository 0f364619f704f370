"""Choosing a command, and turning how it ends into a message and an exit status."""

from __future__ import annotations

import sys
from collections.abc import Sequence

from ... import __version__
from .. import Cancelled, InputError, IsohypseError
from . import (
    assign,
    bands,
    catchment,
    contours,
    flow,
    index,
    info,
    levelset,
    nesting,
    network,
    query,
    tin,
    tree,
    watersheds,
    window,
)
from .console import Console
from .options import Parser
from .signals import interrupting

DONE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130

_ON_CONTOURS = (contours, bands, nesting, query, index, levelset, tree)
_COMMANDS = (*_ON_CONTOURS, watersheds, assign, flow, catchment, network, tin, window, info)

_EXAMPLES = """\
examples:
  isohypse info dem.tif
  isohypse contours dem.tif -i 10 -o contours.gpkg
  isohypse bands dem.tif -i 50 -o bands.gpkg
  isohypse tin survey.csv -o site.ply
  isohypse contours --help
"""


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    try:
        with Console(quiet=options.quiet) as console, interrupting(console.cancel):
            options.run(options, console)
    except (KeyboardInterrupt, Cancelled):
        return _fail("interrupted.", INTERRUPTED)
    except IsohypseError as error:
        return _fail(f"error: {error}", BAD_INPUT if isinstance(error, InputError) else FAILED)
    except MemoryError:
        return _fail("error: The system ran out of memory. Give a smaller --memory.", FAILED)
    return DONE


def _parser() -> Parser:
    parser = Parser(
        prog="isohypse", description="Ordered, nested contours from terrains of any size.", epilog=_EXAMPLES
    )
    parser.add_argument("--version", action="version", version=f"isohypse {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in _COMMANDS:
        name, summary = command.__name__.rpartition(".")[2], command.SUMMARY
        subparser = commands.add_parser(
            name, help=summary, description=f"{summary.capitalize()}.", epilog=command.EXAMPLES
        )
        subparser.set_defaults(run=command.run)
        command.add_options(subparser)
    return parser


def _fail(message: str, status: int) -> int:
    print(f"isohypse: {message}", file=sys.stderr)
    return status
