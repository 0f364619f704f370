"""What runs a job's work on blocks: a pool of threads, and for some steps a cluster."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from typing import TypeVar

from .cluster import Cluster
from .memory import BYTES_A_THREAD, Memory
from .progress import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")


class Executor:
    """Runs a job's work. Threads can use every core, since numpy and GDAL release the GIL as they work."""

    def __init__(self, memory: Memory, scheduler: str | None, progress: Progress) -> None:
        self._memory, self._scheduler, self._progress = memory, scheduler, progress
        self._threads = memory.threads
        self._pool = ThreadPoolExecutor(self._threads, "isohypse")
        self.cluster: Cluster | None = None  # only within `on_cluster`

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

    @contextmanager
    def on_cluster(self) -> Iterator[None]:
        """Connect to the job's scheduler, if it has one, for the length of a `with` block."""
        if self._scheduler is None:
            yield
            return
        with closing(Cluster(self._scheduler, self.wait_for, self._progress.warn)) as self.cluster:
            if not self.cluster.threads():
                self._progress.warn(
                    f"The cluster at {self._scheduler} has no workers. The job waits for one."
                )
            yield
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
