"""Choosing a terrain's index: the file that it was opened from, or an up-to-date one beside its file."""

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
    """Keeps one terrain's index open, and opens it again when the file beside the terrain changes."""

    def __init__(
        self,
        path: str | None = None,
        signature: Any = None,
        *,
        own: Index | None = None,
        is_usable: bool = True,
    ) -> None:
        """Say where the index is.

        path:      where an index beside the terrain would be
        signature: what that index must record of its source, or else it is stale
        own:       the index that the terrain itself was opened from, if it was
        is_usable: false if input options have changed the surface, so that `own`'s trees do not describe it
        """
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
        """The surface stored in the index that is in use, if there is one."""
        return self._index.surface if self._index else None

    def current(self, terrain: OpenTerrain, job: Job) -> Index | None:
        """Return the index to use now, or None.

        Warn if there is one that cannot be used. Otherwise repeat the warnings from when it was built.
        """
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
        """Stop using an index in which a query has found damage.

        If the terrain was opened from that index there is nothing to fall back on, so the error is raised.
        """
        if self.own:
            raise error
        with self._lock:
            self._index, self._fault = None, str(error)

    def new_bytes_read(self) -> int:
        """Return how many bytes have been read from the index since the last call."""
        index = self.own or self._index
        before, self._counted = self._counted, index.pages.bytes_read if index else 0
        return max(0, self._counted - before)

    def release(self) -> None:
        """Close the index beside the terrain. It is looked for again when it is next wanted."""
        if not self.own:
            self.close()

    def close(self) -> None:
        if index := self.own or self._index:
            index.pages.close()
        self._index, self._fault, self._seen = None, "", ()

    def _state(self) -> tuple[int, ...]:
        """Return the size, time and inode of the file at `path`, or () if there is none."""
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
