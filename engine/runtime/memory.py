"""How a job's memory budget is shared out.

Each thread gets a fixed allowance for the block that it works on. What is left holds the part of the scratch
store that stays in memory. Whatever else a job keeps is set aside from that part, so more of the store goes
to disk. The 200 MB that a process may use beyond its budget are for Python, numpy and GDAL themselves.
"""

from __future__ import annotations

import math
from functools import cached_property
from pathlib import Path

import numpy as np

from ..arrays.scratch import Budget
from ..errors import InputError, option
from .limits import LIMITS
from .machine import free_memory, release_freed_memory, resident_memory
from .resources import MEBIBYTE, Resources

BYTES_A_THREAD = 80 * MEBIBYTE  # enough for the densest block that is traced whole, and two queued results
_MOST_SCRATCH_MEMORY = 2048 * MEBIBYTE  # beyond this, the system's file cache serves as well
_LEAST_CACHE = 64 * MEBIBYTE
_LEAST_RELEASE = 32 * MEBIBYTE  # how much a process must grow between two releases of freed memory
_SLACK = 48 * MEBIBYTE  # what Python and its libraries leave unused of the 200 MB


class Memory:
    """The division of one job's memory budget. All sizes are in bytes.

    `threads` is how many threads the budget allows, and `scratch_budget` is what is left for scratch stores.
    """

    def __init__(self, resources: Resources, scratch_folder: Path | None) -> None:
        self.total, self._is_given = resources.memory, resources.is_memory_given
        self.threads = max(1, min(resources.threads, self.total // BYTES_A_THREAD))
        spare = min(max(0, self.total - self.threads * BYTES_A_THREAD), _MOST_SCRATCH_MEMORY)
        self.scratch_budget = Budget(spare, LIMITS, scratch_folder)
        self.cache_bytes = 0
        self.resident_before = resident_memory()
        self._release_above = self.resident_before + self.total
        _keep_freed_memory()

    def set_aside(self, size: int) -> None:
        """Count memory that the job holds outside its scratch store."""
        self.scratch_budget.set_aside(size)

    def for_cache(self, share: float) -> int:
        """Set aside a share of the budget for a cache. It gets a little even if nothing is left."""
        least = min(self.total // 4, _LEAST_CACHE)
        self.cache_bytes = max(least, min(int(share * self.total), self.scratch_budget.room))
        self.set_aside(self.cache_bytes)
        return self.cache_bytes

    def make_room(self, size: int) -> None:
        """Allow for items of work up to this size, by setting aside what a thread's allowance lacks."""
        self.set_aside(max(0, size - BYTES_A_THREAD))

    def stay_within_budget(self) -> None:
        """Release freed memory if the process has grown by more than the budget.

        glibc has a heap for each thread, and one cannot use what another has freed. On a large terrain that
        can double what a job holds. Releasing costs page faults later, so it waits until it is needed.
        """
        if resident_memory() > self._release_above:
            release_freed_memory()
            self._release_above = max(self.resident_before + self.total, resident_memory() + _LEAST_RELEASE)

    def count_from(self, resident_before: int) -> None:
        """Measure growth from the start of an earlier job, whose cache this one takes over.

        Otherwise each of many short jobs would count as small, and what they free would never be released.
        """
        self.resident_before = min(self.resident_before, resident_before)
        self._release_above = self.resident_before + self.total
        self.stay_within_budget()

    def can_hold(self, size: int) -> bool:
        """Return whether `size` bytes fit at once: in the budget if one was given, or else in free memory."""
        return size <= self._most + _SLACK

    def require(self, size: int, purpose: str, way_out: str) -> None:
        """Raise InputError unless `can_hold(size)`. `purpose` begins the message, and `way_out` ends it."""
        if self.can_hold(size):
            return
        need, limit = math.ceil(size / MEBIBYTE), self._most // MEBIBYTE
        has, more = f"the budget is {limit:,} MB", f"Give {option('memory')} {need}M"
        if not self._is_given:
            has, more = f"only {limit:,} MB is free", "Close other programs"
        raise InputError(f"{purpose} needs about {need:,} MB of memory, and {has}. {more}, or {way_out}.")

    @cached_property
    def _most(self) -> int:
        return self.total if self._is_given else free_memory()


def _keep_freed_memory() -> None:
    """Stop glibc from handing each block's temporaries back to the system, only to fault them in again.

    It keeps twice as much as the largest allocation that it has seen freed, up to a limit of 32 MiB on
    that allocation. Other allocators ignore this.
    """
    np.empty(31 * MEBIBYTE, np.uint8)
