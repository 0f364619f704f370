"""A mesh whose file gives each vertex and face an id. The ids may have gaps, and be in any order."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterator

import numpy as np

from ....arrays import NONE, Floats, Ints, ragged
from ....arrays.scratch import Scratch, Stored
from ....errors import InputError
from ....runtime.job import Job
from ....terrain.tin.mesh import Faces

_BYTES_AN_ID = 32


class NumberedMesh:
    """A parser appends to the five arrays, and now and then has `flush` store them."""

    def __init__(self, path: str, scratch: Scratch) -> None:
        self.vertex_ids, self.face_ids, self.corner_ids, self.sizes = (array("q") for _ in range(4))
        self.points = array("d")  # x, y and z of one vertex after another
        self._path, self._scratch, self._flushed = path, scratch, 0
        self._vertices, self._faces = list[list[Stored]](), list[list[Stored]]()

    @property
    def vertex_count(self) -> int:
        return self._flushed + len(self.vertex_ids)

    @property
    def has_faces(self) -> bool:
        return bool(self._faces or self.sizes)

    def flush(self) -> None:
        self._flushed = self.vertex_count
        vertices, faces = (self.vertex_ids, self.points), (self.face_ids, self.corner_ids, self.sizes)
        for stored, columns in ((self._vertices, vertices), (self._faces, faces)):
            if columns[0]:
                stored.append([self._scratch.put(np.array(column)) for column in columns])
            for column in columns:
                del column[:]

    def vertices(self) -> Iterator[Floats]:
        return (self._scratch.get(points).reshape(-1, 3).copy() for _, points in self._vertices)

    def faces(self, job: Job) -> Iterator[Faces]:
        """Yield the faces, with rows in place of vertex ids. Raise if an id is repeated or missing."""
        rows_of = self._lookup(job)
        for face_ids, corner_ids, sizes in (map(self._scratch.get, own) for own in self._faces):
            corners = rows_of(corner_ids)
            if len(missing := np.flatnonzero(corners == NONE)[:1]):
                (face,) = face_ids[ragged.row_at(ragged.offsets_of(sizes), missing)]
                raise InputError(
                    f"{self._path} is no terrain: face {face} uses the vertex {corner_ids[missing[0]]}, "
                    "which is missing. Correct or remove that face."
                )
            yield Faces(corners, sizes)

    def _ids(self) -> Iterator[Ints]:
        return (self._scratch.get(ids) for ids, _ in self._vertices)

    def _lookup(self, job: Job) -> Callable[[Ints], Ints]:
        """Ids that count up by one, as nearly all files have them, need no table."""
        first = following = int(next(self._ids(), np.zeros(1))[0])
        for ids in self._ids():
            if ids[0] != following or (np.diff(ids) != 1).any():
                return self._table(job)
            following += len(ids)
        return lambda ids: np.where((ids >= first) & (ids <= following - 1), ids - first, NONE)

    def _table(self, job: Job) -> Callable[[Ints], Ints]:
        job.memory.require(
            _BYTES_AN_ID * self._flushed, f"Reading {self._path}", "number its vertices in order"
        )
        ids = np.concatenate(list(self._ids()))
        order = np.argsort(ids, kind="stable")
        ids = ids.take(order)
        if len(repeated := ids[~ragged.run_starts(ids)]):
            raise InputError(
                f"{self._path} is no terrain: two vertices have the number {repeated[0]}. Number them anew."
            )

        def rows_of(wanted: Ints) -> Ints:
            nearest = np.searchsorted(ids, wanted)
            return np.where(ids.take(nearest, mode="clip") == wanted, order.take(nearest, mode="clip"), NONE)

        return rows_of
