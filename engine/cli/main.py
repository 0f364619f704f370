"""The command's entry point, which turns the outcome of a job into a message and an exit status."""

from __future__ import annotations

import io
import sys
from collections.abc import Sequence

from .. import Cancelled, InputError, IsohypseError
from .console import Console
from .parser import make_parser
from .running import run
from .signals import interrupting

DONE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):  # a pipe on Windows has a code page, which lacks most letters
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    given = vars(make_parser().parse_args(arguments))
    try:
        with Console(quiet="quiet" in given) as console, interrupting(console.cancel):
            run(given, console)
    except (KeyboardInterrupt, Cancelled):
        return _fail("interrupted.", INTERRUPTED)
    except IsohypseError as error:
        return _fail(f"error: {error}", BAD_INPUT if isinstance(error, InputError) else FAILED)
    except MemoryError:
        return _fail("error: The system ran out of memory. Give a smaller --memory.", FAILED)
    return DONE


def _fail(message: str, status: int) -> int:
    print(f"isohypse: {message}", file=sys.stderr)
    return status
