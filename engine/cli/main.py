"""The command's entry point, which turns the outcome of a job into a message and an exit status."""

from __future__ import annotations

import io
import sys
from collections.abc import Sequence
from contextlib import nullcontext

from .. import Cancelled, InputError, IsohypseError
from .console import Console
from .process import starting_up
from .signals import interrupting

DONE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. With no `arguments` they are those of the process, which is then tuned for one job."""
    for stream in (sys.stdout, sys.stderr):  # a pipe on Windows has a code page, which lacks most letters
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        _run(arguments)
    except (KeyboardInterrupt, Cancelled):
        return _fail("interrupted.", INTERRUPTED)
    except IsohypseError as error:
        return _fail(f"error: {error}", BAD_INPUT if isinstance(error, InputError) else FAILED)
    except MemoryError:
        return _fail("error: The system ran out of memory. Give a smaller --memory.", FAILED)
    return DONE


def _run(arguments: Sequence[str] | None) -> None:
    with starting_up() if arguments is None else nullcontext():
        from .parser import make_parser  # here, since these import numpy
        from .running import run

        words = sys.argv[1:] if arguments is None else arguments
        given = vars(make_parser(*words[:1]).parse_args(words))
    with Console(quiet="quiet" in given) as console, interrupting(console.cancel):
        run(given, console)


def _fail(message: str, status: int) -> int:
    print(f"isohypse: {message}", file=sys.stderr)
    return status
