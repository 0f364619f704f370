"""A job's progress bar, its messages, and its checks for cancelling."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import TypeVar

from ..errors import Cancelled, Message
from .feedback import Feedback

Item = TypeVar("Item")


class Progress:
    """Reports to a `Feedback`. Use it only on the thread that started the job, apart from `check`.

    The bar is divided into nested *stages*. A step of an algorithm advances from 0 to 1 within the stage that
    its caller has opened, and so need not know what share of the whole job it is.
    """

    def __init__(self, feedback: Feedback | None) -> None:
        self._feedback = feedback or Feedback()
        self._stage, self._done = (0.0, 1.0), 0.0
        self.warnings: list[Message] = []  # every warning that the job has given

    @contextmanager
    def stage(self, start: float, stop: float) -> Iterator[None]:
        """Open a stage that spans this share of the present one."""
        first, last = outer = self._stage
        self._stage = (first + (last - first) * start, first + (last - first) * stop)
        try:
            yield
        finally:
            self._stage = outer

    def stage_until(self, stop: float) -> AbstractContextManager[None]:
        """Open a stage from wherever the bar now is, up to this share of the present one."""
        first, last = self._stage
        return self.stage(max(0, self._done - first) / (last - first) if last > first else 0, stop)

    def in_turn(self, items: Sequence[Item]) -> Iterator[Item]:
        """Yield the items, each within an equal stage of its own."""
        for number, item in enumerate(items):
            with self.stage(number / len(items), (number + 1) / len(items)):
                yield item

    def with_most_for_first(self, items: Sequence[Item]) -> Iterator[Item]:
        """Yield a job's layers as `in_turn` does, but give most of the bar to the first.

        The first layer computes what the others share.
        """
        share = 0.75 if items[1:] else 1
        with self.stage(0, share):
            yield items[0]
        with self.stage(share, 1):
            yield from self.in_turn(items[1:])

    def each(self, items: Iterable[Item], total: int) -> Iterator[Item]:
        """Yield the items. After each, advance through the stage and check for a cancel."""
        for done, item in enumerate(self.checking(items), 1):
            yield item
            self.advance(done, total)

    def checking(self, items: Iterable[Item]) -> Iterator[Item]:
        """Yield the items, and check for a cancel after each."""
        for item in items:
            yield item
            self.check()

    def checking_every(self, count: int, items: Sequence[Item]) -> Iterator[Item]:
        """Yield the items, and check for a cancel after every `count`, as a check costs more than an item."""
        for first in self.checking(range(0, len(items), count)):
            yield from items[first : first + count]

    def advance(self, done: float, total: float) -> None:
        """Move the bar to `done / total` of the present stage."""
        start, stop = self._stage
        # The bar must not move backward, as rounding could make it do where two stages meet.
        self._done = max(self._done, start + (stop - start) * (min(done / total, 1) if total else 1))
        self._feedback.progress(self._done)

    def finish(self) -> None:
        """Move the bar to the end of the present stage."""
        self.advance(1, 1)

    def inform(self, text: str) -> None:
        """Tell the user of a choice that the job has made."""
        self._feedback.inform(Message(text))

    def warn(self, text: str) -> None:
        """Give a warning, unless this job has given it already."""
        if (message := Message(text)) not in self.warnings:
            self.warnings.append(message)
            self._feedback.warn(message)

    def check(self) -> None:
        """Raise `Cancelled` if the user has asked the job to stop."""
        if self._feedback.cancelled():
            raise Cancelled("Cancelled.")
