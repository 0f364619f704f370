"""The index that a terrain should use: the one that it is, or the one beside it while that is up to date."""

from __future__ import annotations

import threading
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..runtime.job import Job
from ..terrain.cache import BlockCache
from ..terrain.surface import Surface
from ..terrain.terrain import OpenTerrain
from .file import Index
from .pages import Unusable


class Finder:
    def __init__(
        self,
        path: str | None = None,
        signature: Any = None,
        *,
        own: Index | None = None,
        is_usable: bool = True,
    ) -> None:
        """An index at `path` must have been built from `signature`. `own` is one that is the terrain."""
        self.path, self.signature, self.own = path, signature, own
        self._index, self._fault = own if is_usable else None, ""
        self._seen: tuple[int, ...] = ()  # the state of the file when it was opened
        self._counted, self._lock = 0, threading.Lock()

    @classmethod
    def of(cls, terrain: OpenTerrain) -> Finder:
        if not isinstance(terrain.index_finder, Finder):
            terrain.index_finder = cls()
        return terrain.index_finder

    @property
    def surface(self) -> Surface | None:
        """That of the index in use."""
        return self._index.surface if self._index else None

    def current(self, terrain: OpenTerrain, job: Job) -> Index | None:
        """This warns of one that cannot be used, or else of what looked wrong when it was built."""
        with self._lock:
            if not self.own and (state := self._state()) != self._seen:
                self._seen, terrain.cache = state, BlockCache()
                self._open(terrain)
            index, fault = self._index, self._fault
        if fault:
            job.progress.warn(f"{fault} The terrain is traced instead.")
        for warning in index.warnings if index else ():
            job.progress.warn(warning)
        return index

    def give_up(self, error: Unusable) -> None:
        """For damage that shows only when a page is read. There is no way on if the index is the terrain."""
        if self.own:
            raise error
        with self._lock:
            self._index, self._fault = None, str(error)

    def new_bytes_read(self) -> int:
        """Since this was last asked."""
        index = self.own or self._index
        before, self._counted = self._counted, index.pages.bytes_read if index else 0
        return max(0, self._counted - before)

    def let_go(self) -> None:
        """Of the one beside the terrain, which is looked for anew when it is next wanted."""
        if not self.own:
            self.close()

    def close(self) -> None:
        if index := self.own or self._index:
            index.pages.close()
        self._index, self._fault, self._seen = None, "", ()

    def _state(self) -> tuple[int, ...]:
        with suppress(OSError):
            if self.path:
                found = Path(self.path).stat()
                return found.st_size, found.st_mtime_ns, found.st_ino
        return ()

    def _open(self, terrain: OpenTerrain) -> None:
        self._index, self._fault, self._counted = None, "", 0
        try:
            index = Index(self.path) if self.path and self._seen else None
        except Unusable as error:
            self._fault = str(error)
            return
        source = terrain.source
        if index and index.signature == self.signature:
            index.surface = replace(index.surface, name=source.name, crs=source.crs, decoding=source.decoding)
            self._index = index
        elif index:
            index.pages.close()
            self._fault = (
                f"The index {self.path} is stale: {source.name} has changed since it was built, or has other "
                "input options now. Build it again."
            )
