"""What runs a job's work on blocks: a pool of threads, and for some steps a cluster."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import NamedTuple, TypeVar

import numpy as np

from ..arrays import Ints
from ..arrays.scratch import Gatherer, Scratch
from .cluster import Cluster
from .memory import BYTES_A_THREAD, Memory
from .progress import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")

# The working memory of a task on a cluster. Larger ones would each need fresh memory for their results.
_BYTES_A_TASK = 40 << 20


class Reads(NamedTuple):
    """What one item of work needs."""

    addresses: Ints  # at which the runs that it reads from a scratch store begin
    working_bytes: int


class Executor:
    """Runs a job's work. Threads can use every core, since numpy and GDAL release the GIL as they work."""

    def __init__(self, memory: Memory, scheduler: str | None, progress: Progress) -> None:
        self._memory, self._scheduler, self._progress = memory, scheduler, progress
        self._threads = memory.threads
        self._pool = ThreadPoolExecutor(self._threads, "isohypse")
        self.cluster: Cluster | None = None  # only within `on_cluster`
        self._connected: Cluster | None = None  # from then to the end of the job, as workers may keep arrays

    def map(
        self,
        work: Callable[[Item], Result],
        items: Iterable[Item],
        bytes_for: Callable[[Item], int] = lambda _: 0,
    ) -> Iterator[Result]:
        """Yield `work(item)` for each item, in order. The threads run only a little ahead, to bound memory.

        If items may need more than a block does, `bytes_for` says how much, and fewer are begun at once.
        """
        pending: deque[tuple[Future[Result], int]] = deque()
        for item in items:
            self._progress.check()
            self._memory.stay_within_budget()
            if self._threads == 1:
                yield work(item)
                continue
            room = self._threads * BYTES_A_THREAD - bytes_for(item)
            while pending and sum(size for _, size in pending) > room:
                yield pending.popleft()[0].result()
            pending.append((self._pool.submit(work, item), bytes_for(item)))
            if len(pending) > 2 * self._threads:
                yield pending.popleft()[0].result()
        while pending:
            self._progress.check()
            yield pending.popleft()[0].result()

    def map_on_store(
        self,
        work: Callable[[Item, Gatherer], Result],
        items: Iterable[Item],
        reads: Callable[[Item], Reads],
        scratch: Scratch,
    ) -> Iterator[Result]:
        """Yield `work(item, scratch)` for each item, in order, from wherever the data that it `reads` is.

        So `work` must be a pure function that can be pickled, and so must the items that read remote arrays.
        """
        if self._connected is None or not scratch.has_remote:
            return self.map(lambda item: work(item, scratch), items, lambda item: reads(item).working_bytes)
        return self._progress.checking(self._connected.map_on_kept(work, _in_groups(items, reads), scratch))

    @contextmanager
    def on_cluster(self) -> Iterator[None]:
        """Run work on blocks on the job's cluster, if it has one, for the length of a `with` block."""
        if self._scheduler is not None and self._connected is None:
            self._connected = Cluster(self._scheduler, self.wait_for, self._progress.warn)
            if not self._connected.threads():
                self._progress.warn(
                    f"The cluster at {self._scheduler} has no workers. The job waits for one."
                )
        self.cluster = self._connected
        try:
            yield
        finally:
            self.cluster = None

    def wait_for(self, work: Callable[[], Result]) -> Result:
        """Make a long call that cannot be stopped. After a cancel it runs on, and its result is dropped."""
        outcome: Future[Result] = Future()

        def call() -> None:
            try:
                outcome.set_result(work())
            except BaseException as error:
                outcome.set_exception(error)

        threading.Thread(target=call, name="isohypse", daemon=True).start()
        while not wait([outcome], timeout=0.1).done:
            self._progress.check()
        return outcome.result()

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)
        if self._connected:
            self._connected.close()


def _in_groups(items: Iterable[Item], reads: Callable[[Item], Reads]) -> Iterator[tuple[list[Item], Ints]]:
    """Yield enough items at a time to outweigh the cost of a task, with the addresses that they read."""
    group, addresses, size = [], [], 0
    for item in items:
        group.append(item)
        addresses.append((own := reads(item)).addresses)
        if (size := size + own.working_bytes) >= _BYTES_A_TASK:
            yield group, np.concatenate(addresses)
            group, addresses, size = [], [], 0
    if group:
        yield group, np.concatenate(addresses)
