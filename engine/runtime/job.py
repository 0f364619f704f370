"""How a job runs: what it may use, whom it tells, and the threads that do its block work."""

from __future__ import annotations

import copy
import math
import os
import re
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ..arrays.scratch import Budget, Scratch
from ..errors import Cancelled, InputError
from .checks import whole_number
from .cluster import Cluster
from .machine import cores, free_memory

Item = TypeVar("Item")
Result = TypeVar("Result")

_MEBIBYTE = 1 << 20
_BYTES_A_THREAD = 80 * _MEBIBYTE  # the densest block being traced, and two results waiting
_MOST_SCRATCH_MEMORY = 2048 * _MEBIBYTE  # beyond this, the system's file cache serves as well
_SLACK = 48 * _MEBIBYTE  # of the 200 MB beyond the budget, what Python and its libraries leave


class Feedback:
    """Progress, messages and cancelling for a long call. Override what you need.

    The methods are called on the thread that made the call.
    """

    def progress(self, fraction: float) -> None:
        """The share of the job that is done, from 0 to 1."""

    def inform(self, message: str) -> None:
        """A choice that the job made for the user."""

    def warn(self, message: str) -> None:
        """Something that may make the result differ from what the user meant."""
        warnings.warn(message, stacklevel=2)

    def cancelled(self) -> bool:
        """Asked many times a second. Return True to make the call raise `Cancelled`."""
        return False


class Resources:
    """What a job may use. None of it changes the result.

    memory:  bytes, or text such as "256M" or "2G"; 1G by default, though a job that must hold its
             whole input may then use what is free
    threads: at most this many; one a core by default
    scratch: the folder for what does not fit in memory; by default the folder of the output, or the
             system's temporary folder if there is no output file
    scheduler: the address of a Dask scheduler, whose workers then trace the blocks of `contours`, `bands`
             and `nesting`; needs dask.distributed
    """

    def __init__(
        self,
        *,
        memory: int | str | None = None,
        threads: int | None = None,
        scratch: str | os.PathLike[str] | None = None,
        scheduler: str | None = None,
    ) -> None:
        self.memory = 1024 * _MEBIBYTE if memory is None else _parse_bytes(memory)
        self._is_strict = memory is not None
        self.threads = cores() if threads is None else whole_number("The number of threads", threads, 1)
        self.scratch = None if scratch is None else Path(scratch)
        self.scheduler = scheduler
        if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
            raise InputError(f"The scheduler must be an address such as tcp://HOST:8786, not {scheduler!r}.")
        if self.scratch and not self.scratch.is_dir():
            raise InputError(f"The scratch folder {self.scratch} does not exist. Create it or name another.")


@dataclass
class Tally:
    """What a job has read."""

    bytes_read: int = 0
    blocks_read: int = 0


class Job:
    """One run of an algorithm: its threads, its scratch store and its place in the progress bar."""

    def __init__(self, resources: Resources | None, feedback: Feedback | None, folder: Path | None = None):
        self._resources = resources = resources or Resources()
        self.feedback = feedback or Feedback()
        self.memory, self.tally = resources.memory, Tally()
        self.warnings: list[str] = []
        self._threads = max(1, min(resources.threads, resources.memory // _BYTES_A_THREAD))
        spare = min(max(0, resources.memory - self._threads * _BYTES_A_THREAD), _MOST_SCRATCH_MEMORY)
        self.budget = Budget(spare, resources.scratch or folder)
        self.scratch = Scratch(self.budget)
        self._pool = ThreadPoolExecutor(self._threads, "isohypse")
        self.cluster: Cluster | None = None
        self._stage, self._done = (0.0, 1.0), 0.0
        self._results: dict[object, Any] = {}
        _keep_freed_memory()

    def __enter__(self) -> Job:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown(cancel_futures=True)
        self.scratch.close()

    def map(
        self,
        work: Callable[[Item], Result],
        items: Iterable[Item],
        bytes_for: Callable[[Item], int] = lambda _: 0,
    ) -> Iterator[Result]:
        """`work` on each item, in order. The threads run only a little ahead, which bounds the memory.

        If items may need more than a block does, `bytes_for` says how much, and fewer are begun at once.
        """
        pending: deque[tuple[Future[Result], int]] = deque()
        for item in items:
            self.check()
            if self._threads == 1:
                yield work(item)
                continue
            room = self._threads * _BYTES_A_THREAD - bytes_for(item)
            while pending and sum(size for _, size in pending) > room:
                yield pending.popleft()[0].result()
            pending.append((self._pool.submit(work, item), bytes_for(item)))
            if len(pending) > 2 * self._threads:
                yield pending.popleft()[0].result()
        while pending:
            self.check()
            yield pending.popleft()[0].result()

    @contextmanager
    def on_cluster(self) -> Iterator[None]:
        """Within it there is a `cluster`, if the resources name one."""
        if (address := self._resources.scheduler) is None:
            yield
            return
        with closing(Cluster(address, self.wait_for)) as self.cluster:
            if not self.cluster.threads():
                self.warn(f"The cluster at {address} has no workers. The job waits for one.")
            yield
        self.cluster = None

    @contextmanager
    def with_own_scratch(self) -> Iterator[Job]:
        """The same job, for work whose stored arrays can all go when it is done."""
        own = copy.copy(self)
        with Scratch(self.budget) as own.scratch:
            yield own
        self._done = max(self._done, own._done)

    def make_room(self, size: int) -> None:
        """For items of up to this many bytes. What a thread lacks is taken from the scratch store."""
        self.budget.set_aside(max(0, size - _BYTES_A_THREAD))

    def once(self, work: Callable[[Job], Result]) -> Result:
        """`work(self)`, which is done just once however many of the job's layers need it."""
        if work not in self._results:
            self._results[work] = work(self)
        result: Result = self._results[work]
        return result

    def wait_for(self, work: Callable[[], Result]) -> Result:
        """A long call that cannot be stopped. A cancel leaves it to finish unheard."""
        outcome: Future[Result] = Future()

        def call() -> None:
            try:
                outcome.set_result(work())
            except BaseException as error:
                outcome.set_exception(error)

        threading.Thread(target=call, name="isohypse", daemon=True).start()
        while not wait([outcome], timeout=0.1).done:
            self.check()
        return outcome.result()

    def has_memory(self, size: int) -> bool:
        """For something that must be held whole. Unless a budget was given, it may use all that is free."""
        return size <= self._most_memory + _SLACK

    def need_memory(self, size: int, purpose: str, way_out: str) -> None:
        if self.has_memory(size):
            return
        need, limit = math.ceil(size / _MEBIBYTE), self._most_memory // _MEBIBYTE
        has, more = f"the budget is {limit:,} MB", f"Give --memory {need}M"
        if not self._resources._is_strict:
            has, more = f"only {limit:,} MB is free", "Close other programs"
        raise InputError(f"{purpose} needs about {need:,} MB of memory, and {has}. {more}, or {way_out}.")

    @cached_property
    def _most_memory(self) -> int:
        return self._resources.memory if self._resources._is_strict else free_memory()

    @contextmanager
    def stage(self, start: float, stop: float) -> Iterator[None]:
        """Within it, `advance` moves the progress bar over this share of the present stage."""
        first, last = outer = self._stage
        self._stage = (first + (last - first) * start, first + (last - first) * stop)
        try:
            yield
        finally:
            self._stage = outer

    def in_turn(self, items: Sequence[Item]) -> Iterator[Item]:
        """The items, each in an equal stage of its own."""
        for number, item in enumerate(items):
            with self.stage(number / len(items), (number + 1) / len(items)):
                yield item

    def with_most_for_first(self, items: Sequence[Item]) -> Iterator[Item]:
        """As `in_turn`, for layers that share what the first of them works out."""
        share = 0.75 if items[1:] else 1
        with self.stage(0, share):
            yield items[0]
        with self.stage(share, 1):
            yield from self.in_turn(items[1:])

    def each(self, items: Iterable[Item], total: int) -> Iterator[Item]:
        """The items, with progress and a chance to cancel after each."""
        for done, item in enumerate(self.checking(items), 1):
            yield item
            self.advance(done, total)

    def checking(self, items: Iterable[Item]) -> Iterator[Item]:
        """The items, with a chance to cancel after each."""
        for item in items:
            yield item
            self.check()

    def checking_every(self, count: int, items: Sequence[Item]) -> Iterator[Item]:
        """As `checking`, for items that take far less time than a check."""
        for first in self.checking(range(0, len(items), count)):
            yield from items[first : first + count]

    def advance(self, done: float, total: float) -> None:
        start, stop = self._stage
        # Never backward, which rounding could bring about where two stages meet.
        self._done = max(self._done, start + (stop - start) * (min(done / total, 1) if total else 1))
        self.feedback.progress(self._done)

    @property
    def done_of_stage(self) -> float:
        start, stop = self._stage
        return max(0, self._done - start) / (stop - start) if stop > start else 0

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)
            self.feedback.warn(message)

    def check(self) -> None:
        if self.feedback.cancelled():
            raise Cancelled("Cancelled.")


def _keep_freed_memory() -> None:
    """Stop glibc from handing each block's temporaries back to the system, only to fault them in again.

    It keeps twice as much as the largest allocation that it has seen freed, up to a limit of 32 MiB on
    that allocation. Other allocators ignore this.
    """
    np.empty(31 * _MEBIBYTE, np.uint8)


def _parse_bytes(size: int | str) -> int:
    match = re.fullmatch(r"(\d+\.?\d*|\.\d+) *(?:([KMGT])I?)?B?", str(size).strip().upper())
    count = int(float(match[1]) * 1024 ** " KMGT".index(match[2] or " ")) if match else 0
    if count < 1:
        raise InputError(f"The memory budget must be a size such as 256M or 2G, not {size!r}.")
    return count
