"""Work off the main thread, whose results come back to it unless they are no longer wanted."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import partial
from typing import Any, TypeVar

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...engine import Cancelled, Feedback, IsohypseError
from ...engine.jobs import message_of

Result = TypeVar("Result")

_SLOW_SECONDS = 0.15  # after this long, work shows its progress, and stops if it is outdated


class Request(Feedback):
    """The feedback of one submitted task, through which it is also cancelled."""

    def __init__(self, progress: Callable[[float], None]) -> None:
        self.warnings: list[str] = []
        self.is_dropped = self._is_outdated = False
        self._progress, self._began = progress, -math.inf

    def outdate(self) -> None:
        """Cancel the task unless it is running and ends quickly.

        If all were cancelled, nothing would be drawn until the cursor stopped.
        """
        self._is_outdated = True

    def drop(self) -> None:
        """Cancel the task, and discard any result."""
        self.is_dropped = True

    def begin(self) -> None:
        if self.cancelled():
            raise Cancelled
        self._began = time.monotonic()

    def cancelled(self) -> bool:
        return self.is_dropped or (self._is_outdated and self._is_slow)

    def progress(self, fraction: float) -> None:
        if self._is_slow:
            self._progress(fraction)

    def warn(self, message: str) -> None:
        self.warnings.append(message)

    @property
    def _is_slow(self) -> bool:
        return time.monotonic() - self._began > _SLOW_SECONDS


class Worker(QObject):
    """One background thread, which runs requests in turn."""

    progressed = pyqtSignal(float)  # only of slow work; 1 when any work ends
    failed = pyqtSignal(object)
    _ended = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__()
        self._pool = ThreadPoolExecutor(1, "isohypse-tool")
        self._unfinished: dict[Request, Future[Any]] = {}
        self._ended.connect(self._call)

    @property
    def is_idle(self) -> bool:
        return not self._unfinished

    def submit(self, work: Callable[[Request], Result], then: Callable[[Result], None]) -> Request:
        """Run `work` on the worker's thread, and pass its result to `then` on the main thread."""
        request = Request(self.progressed.emit)

        def run() -> Result:
            request.begin()
            return work(request)

        self._unfinished[request] = future = self._pool.submit(run)
        future.add_done_callback(lambda _: self._ended.emit(partial(self._deliver, request, then)))
        return request

    def drop_all(self) -> None:
        for request in self._unfinished:
            request.drop()

    def join(self) -> None:
        """Wait for all submitted work to end, after which whatever it used can be closed."""
        wait(self._unfinished.values())

    def close(self) -> None:
        self.drop_all()
        self._pool.shutdown()

    def _call(self, function: Callable[[], None]) -> None:
        function()

    def _deliver(self, request: Request, then: Callable[[Any], None]) -> None:
        future = self._unfinished.pop(request)
        self.progressed.emit(1)
        if request.is_dropped or isinstance(future.exception(), Cancelled):
            return
        if isinstance(error := future.exception(), IsohypseError):
            self.failed.emit(message_of(error))
        else:
            then(future.result())
