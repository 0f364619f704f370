"""The cache in which an open terrain keeps the blocks that queries have read most recently."""

from __future__ import annotations

import threading
from collections.abc import Callable, Hashable
from typing import Any, Protocol, TypeVar

from ..runtime.job import Job


class _Sized(Protocol):
    @property
    def nbytes(self) -> int: ...


Kept = TypeVar("Kept", bound=_Sized)
Summary = TypeVar("Summary")

_FEWEST = 4  # blocks that are kept whatever the limit: as many as meet at a corner of a grid's block


class BlockCache:
    """A least-recently-used cache of about `limit` bytes.

    It is safe for threads, though two of them may load the same block at once.
    """

    def __init__(self) -> None:
        self.limit = self.nbytes = 0
        self._kept: dict[Hashable, Any] = {}  # the least recently used first
        self._lasting: dict[str, Any] = {}
        self._lock = threading.Lock()

    def get(self, key: Hashable, load: Callable[[], Kept]) -> Kept:
        found: Kept | None = self._kept.get(key)
        found = load() if found is None else found
        with self._lock:
            self._drop(key)
            self._kept[key] = found
            self.nbytes += found.nbytes
            self._evict(_FEWEST)
        return found

    def summary(self, name: str, make: Callable[[], Summary]) -> Summary:
        """Return a small summary of all blocks, which is made on first use and never evicted."""
        if name not in self._lasting:
            self._lasting[name] = make()
        summary: Summary = self._lasting[name]
        return summary

    def make_way(self, size: int, job: Job) -> None:
        """Shrink by `size` bytes for the rest of a job, if its budget has no other room for them."""
        if size > job.memory.scratch_budget.room:
            with self._lock:
                self.limit = max(0, self.limit - size)
                self._evict(0)
            job.memory.stay_within_budget()

    def _evict(self, fewest: int) -> None:
        while self.nbytes > self.limit and len(self._kept) > fewest:
            self._drop(next(iter(self._kept)))

    def _drop(self, key: Hashable) -> None:
        if key in self._kept:
            self.nbytes -= self._kept.pop(key).nbytes
