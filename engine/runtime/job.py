"""One run of a job, which every step of an algorithm is handed."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from ..arrays.scratch import Scratch
from ..errors import InputError
from .executor import Executor
from .feedback import Feedback
from .memory import Memory
from .progress import Progress
from .resources import Resources

Result = TypeVar("Result")


@dataclass
class Tally:
    """How much of its terrain a job has read, for its report."""

    bytes_read: int = 0
    blocks_read: int = 0


class Job:
    """One run of a job. Use it in a `with` block, whose end stops the threads and empties the scratch store.

    executor: runs work on blocks
    memory:   divides the memory budget
    progress: reports to the caller, and checks for cancelling
    scratch:  holds arrays between steps, in memory or on disk
    tally:    counts the bytes and blocks that are read
    takes_blobs: whether the present layer goes only to a GeoPackage, and so may be given encoded
    """

    def __init__(self, resources: Resources | None, feedback: Feedback | None, folder: Path | None = None):
        """`folder` is that of the job's output. Scratch files go there, unless the resources name another."""
        if not isinstance(resources, (Resources, type(None))):
            raise InputError(f"The resources must be a Resources object, not {resources!r:.60}.")
        if not (feedback is None or hasattr(feedback, "cancelled")):
            raise InputError(f"The feedback must be a Feedback object, not {feedback!r:.60}.")
        resources = resources or Resources()
        self.progress = Progress(feedback)
        self.memory = Memory(resources, resources.scratch or folder)
        self.executor = Executor(self.memory, resources.scheduler, self.progress)
        self.scratch, self.tally = self.new_scratch(), Tally()
        self.takes_blobs = False
        self._results: dict[object, Any] = {}

    def __enter__(self) -> Job:
        return self

    def __exit__(self, *_: object) -> None:
        self.executor.close()
        self.scratch.close()

    def new_scratch(self) -> Scratch:
        """Return a further scratch store within the same budget, which the caller must close."""
        return Scratch(self.memory.scratch_budget)

    def with_scratch(self, scratch: Scratch) -> Job:
        """Return this job with another scratch store, which the caller must close."""
        own = copy.copy(self)
        own.scratch = scratch
        return own

    @contextmanager
    def with_own_scratch(self) -> Iterator[Job]:
        """Yield this job with a separate scratch store, which is emptied when the `with` block ends."""
        with self.new_scratch() as scratch:
            yield self.with_scratch(scratch)

    def once(self, work: Callable[[Job], Result]) -> Result:
        """Return `work(self)`, which is computed just once however many of the job's layers need it."""
        if work not in self._results:
            self._results[work] = work(self)
        result: Result = self._results[work]
        return result
