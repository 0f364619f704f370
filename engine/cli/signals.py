"""Stopping cleanly on Ctrl+C (SIGINT) and on SIGTERM."""

from __future__ import annotations

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any


@contextmanager
def interrupting(cancel: Callable[[], None]) -> Iterator[None]:
    """Make both signals call `cancel` and raise KeyboardInterrupt.

    The exception alone is not enough, because Python discards one that is raised inside a finaliser.
    """

    def on_signal(*_: object) -> None:
        cancel()
        raise KeyboardInterrupt

    def on_dropped(dropped: Any) -> None:
        if dropped.exc_type is not KeyboardInterrupt:
            usual_hook(dropped)

    with ExitStack() as stack:
        usual_hook, sys.unraisablehook = sys.unraisablehook, on_dropped
        stack.callback(setattr, sys, "unraisablehook", usual_hook)
        for stop in (signal.SIGINT, signal.SIGTERM):
            if signal.getsignal(stop) is not signal.SIG_IGN:
                stack.callback(signal.signal, stop, signal.signal(stop, on_signal))
        yield
