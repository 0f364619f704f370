"""How a job runs: what it may use, whom it tells, and the threads that do its block work."""

from __future__ import annotations

import os
import re
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np

from .arrays.scratch import Scratch
from .checks import whole_number
from .errors import Cancelled, InputError

Item = TypeVar("Item")
Result = TypeVar("Result")

_MEBIBYTE = 1 << 20
_BYTES_A_THREAD = 80 * _MEBIBYTE  # the densest block being traced, and two results waiting
_MOST_SCRATCH_MEMORY = 2048 * _MEBIBYTE  # beyond this, the system's file cache serves as well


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

    memory:  bytes, or text such as "256M" or "2G"; 1G by default
    threads: at most this many; one a core by default
    scratch: the folder for what does not fit in memory; by default the folder of the output, or the
             system's temporary folder if there is no output file
    """

    def __init__(
        self,
        *,
        memory: int | str | None = None,
        threads: int | None = None,
        scratch: str | os.PathLike[str] | None = None,
    ) -> None:
        self.memory = 1024 * _MEBIBYTE if memory is None else _parse_bytes(memory)
        self.threads = _cores() if threads is None else whole_number("The number of threads", threads, 1)
        self.scratch = None if scratch is None else Path(scratch)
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
        resources = resources or Resources()
        self.feedback = feedback or Feedback()
        self.tally = Tally()
        self._threads = max(1, min(resources.threads, resources.memory // _BYTES_A_THREAD))
        spare = min(max(0, resources.memory - self._threads * _BYTES_A_THREAD), _MOST_SCRATCH_MEMORY)
        self.scratch = Scratch(spare, resources.scratch or folder)
        self._pool = ThreadPoolExecutor(self._threads, "isohypse")
        self._stage = (0.0, 1.0)
        _keep_freed_memory()

    def __enter__(self) -> Job:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown(cancel_futures=True)
        self.scratch.close()

    def map(self, work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """`work` on each item, in order. The threads run only a little ahead, which bounds the memory."""
        pending: deque[Future[Result]] = deque()
        for item in items:
            self.check()
            if self._threads == 1:
                yield work(item)
                continue
            pending.append(self._pool.submit(work, item))
            if len(pending) > 2 * self._threads:
                yield pending.popleft().result()
        while pending:
            self.check()
            yield pending.popleft().result()

    def begin_stage(self, start: float, stop: float) -> None:
        """From now on, `advance` moves the progress bar from `start` to `stop`."""
        self._stage = (start, stop)

    def advance(self, done: float, total: float) -> None:
        start, stop = self._stage
        self.feedback.progress(start + (stop - start) * (done / total if total else 1))

    def check(self) -> None:
        if self.feedback.cancelled():
            raise Cancelled("Cancelled.")


def _keep_freed_memory() -> None:
    """Stop glibc from handing each block's temporaries back to the system, only to fault them in again.

    It keeps twice as much as the largest allocation that it has seen freed, up to a limit of 32 MiB on
    that allocation. Other allocators ignore this.
    """
    np.empty(31 * _MEBIBYTE, np.uint8)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _parse_bytes(size: int | str) -> int:
    match = re.fullmatch(r"(\d+\.?\d*|\.\d+) *(?:([KMGT])I?)?B?", str(size).strip().upper())
    count = int(float(match[1]) * 1024 ** " KMGT".index(match[2] or " ")) if match else 0
    if count < 1:
        raise InputError(f"The memory budget must be a size such as 256M or 2G, not {size!r}.")
    return count
