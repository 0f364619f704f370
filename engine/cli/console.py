"""What the command shows while it runs. Results go to standard output, and all else to standard error."""

from __future__ import annotations

import sys
from typing import Any

from .. import Feedback


class Console(Feedback):
    """The feedback of a job in a terminal. `quiet` hides progress and summaries, but not warnings."""

    def __init__(self, *, quiet: bool) -> None:
        self._quiet, self._is_cancelled = quiet, False
        self._bar = _progress_bar() if sys.stderr.isatty() and not quiet else None

    def __enter__(self) -> Console:
        return self

    def __exit__(self, *_: object) -> None:
        self._close_bar()

    def progress(self, fraction: float) -> None:
        if self._bar is not None:
            self._bar.update(fraction - self._bar.n)

    def inform(self, message: str) -> None:
        if not self._quiet:
            self._say(message)

    def warn(self, message: str) -> None:
        self._say(f"isohypse: warning: {message}")

    def cancel(self) -> None:
        self._is_cancelled = True

    def cancelled(self) -> bool:
        return self._is_cancelled

    def show(self, result: str) -> None:
        self._close_bar()
        print(result)

    def summarise(self, summary: str) -> None:
        if not self._quiet:
            self.show(summary)

    def _say(self, message: str) -> None:
        if self._bar is not None:
            self._bar.clear()
        print(message, file=sys.stderr)

    def _close_bar(self) -> None:
        if self._bar is not None:
            self._bar.close()
        self._bar = None


def _progress_bar() -> Any:
    try:
        from tqdm import tqdm  # here, so that a script's runs do not wait for the import
    except ImportError:
        return None
    return tqdm(total=1, leave=False, bar_format="{percentage:3.0f}% |{bar}| {elapsed}, {remaining} to go")
