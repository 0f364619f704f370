"""Choosing a terrain's index: the file that it was opened from, or an up-to-date one beside its file."""

from __future__ import annotations

import threading
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, cast

from ..runtime.job import Job
from ..terrain.cache import BlockCache
from ..terrain.space import holds
from ..terrain.surface import Surface
from ..terrain.terrain import OpenTerrain
from ..terrain.tin.blocking import TinSource
from ..terrain.tin.mesh import Mesh
from ..terrain.tin.tin import Tin
from .file import Index
from .pages import Unusable
from .stored_surface import stored_faces


class Finder:
    """Keeps one terrain's index open, and opens it again when the file beside the terrain changes."""

    def __init__(
        self,
        path: str | None = None,
        signature: Any = None,
        uncropped: Any = None,
        *,
        own: Index | None = None,
        is_usable: bool = True,
    ) -> None:
        """Say where the index is.

        path:      where an index beside the terrain would be
        signature: what that index must record of its source, or else it is stale
        uncropped: what an index of the same terrain without its extent records instead
        own:       the index that the terrain itself was opened from, if it was
        is_usable: false if input options have changed the surface, so that `own`'s trees do not describe it
        """
        self.path, self.signature, self.own = path, signature, own
        self._uncropped = uncropped
        self._cropped_tin: OpenTerrain | None = None  # the terrain, as read from an index of the whole TIN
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
        return (self._cropped_tin and self._cropped_tin.source.ready) or (
            self._index.surface if self._index else None
        )

    def current(self, terrain: OpenTerrain, job: Job, *, may_be_wider: bool = False) -> Index | None:
        """Return the index to use now, or None. If it `may_be_wider`, it may go beyond the terrain's `crop`.

        Warn if there is one that cannot be used. Otherwise repeat the warnings from when it was built.
        """
        with self._lock:
            if not self.own and (state := self._state()) != self._seen:
                self._seen, terrain.cache = state, BlockCache()
                self._open(terrain)
            index, fault = self._index, self._fault
        if fault:
            _warn_of(fault, job)
        for warning in index.warnings if index else ():
            job.progress.warn(warning)
        return index if may_be_wider or not self.is_wider_than(terrain) else None

    def is_wider_than(self, terrain: OpenTerrain) -> bool:
        """Return whether the index in use is of a whole terrain, of which this one is a crop."""
        is_of_whole = self.own is not None or (self._index and self._index.signature != self.signature)
        return bool(terrain.crop and is_of_whole)

    def to_trace(self, terrain: OpenTerrain, job: Job) -> OpenTerrain:
        """Return the terrain itself, or for a crop of a TIN the same triangles as read from its index."""
        if terrain.source.ready or not terrain.crop:
            return terrain
        if (index := self.current(terrain, job, may_be_wider=True)) is None:
            return terrain
        if self._cropped_tin is None:
            source, tin = terrain.source, cast(Tin, index.surface.near(terrain.crop))
            mesh, inside = Mesh(source.name, partial(stored_faces, tin)), partial(holds, terrain.crop)
            self._cropped_tin = OpenTerrain(
                TinSource(source.name, [mesh], source.crs, source.decoding, inside)
            )
        try:
            self._cropped_tin.unsurveyed(job)
        except Unusable as error:
            self.give_up(error, terrain, job)
            return terrain
        return self._cropped_tin

    def give_up(self, error: Unusable, terrain: OpenTerrain, job: Job) -> None:
        """Stop using an index in which a query has found damage, and warn of that.

        If the terrain was opened from that index there is nothing to fall back on, so the error is raised.
        """
        if self.own:
            raise error
        with self._lock:
            self._index, self._cropped_tin, self._fault = None, None, str(error)
        _warn_of(str(error), job)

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
        self._index, self._cropped_tin, self._fault, self._seen = None, None, "", ()

    def _state(self) -> tuple[int, ...]:
        """Return the size, time and inode of the file at `path`, or () if there is none."""
        with suppress(OSError):
            if self.path:
                found = Path(self.path).stat()
                return found.st_size, found.st_mtime_ns, found.st_ino
        return ()

    def _open(self, terrain: OpenTerrain) -> None:
        self._index, self._cropped_tin, self._fault, self._counted = None, None, "", 0
        try:
            index = Index(self.path) if self.path and self._seen else None
        except Unusable as error:
            self._fault = str(error)
            return
        source = terrain.source
        if index and index.signature in (self.signature, self._uncropped if terrain.crop else self.signature):
            index.surface = replace(index.surface, name=source.name, crs=source.crs, decoding=source.decoding)
            self._index = index
        elif index and index.signature == self._uncropped:
            index.pages.close()
            self._fault = (
                f"The index {self.path} is of all of {source.name}, and cannot serve an extent of it."
            )
        elif index:
            index.pages.close()
            self._fault = (
                f"The index {self.path} is stale: {source.name} has changed since it was built, or has other "
                "input options now. Build it again."
            )


def _warn_of(fault: str, job: Job) -> None:
    job.progress.warn(f"{fault} The terrain is traced instead.")
