"""The blocks that queries have read last, which an open terrain keeps."""

from __future__ import annotations

import threading
from collections.abc import Callable, Hashable
from typing import Any, Protocol, TypeVar


class _Sized(Protocol):
    @property
    def nbytes(self) -> int: ...


Kept = TypeVar("Kept", bound=_Sized)
Summary = TypeVar("Summary")

_FEWEST = 4  # that are kept whatever the limit: as many as meet at a corner


class BlockCache:
    """Safe for threads, though two may then load the same block."""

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
            while self.nbytes > self.limit and len(self._kept) > _FEWEST:
                self._drop(next(iter(self._kept)))
        return found

    def lasting(self, name: str, make: Callable[[], Summary]) -> Summary:
        """Something small about all blocks, which is never dropped."""
        if name not in self._lasting:
            self._lasting[name] = make()
        summary: Summary = self._lasting[name]
        return summary

    def _drop(self, key: Hashable) -> None:
        if key in self._kept:
            self.nbytes -= self._kept.pop(key).nbytes
