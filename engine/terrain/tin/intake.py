"""Reading meshes once, into the scratch store, from which any thread can fetch a batch of triangles."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Floats, Ints, ragged
from ...arrays.lookup import look_up
from ...arrays.scratch import Scratch, Spool, Stored
from ...errors import InputError
from ...running import Job
from ..space import NOWHERE, TRIANGLE, extent_of
from .faces import MOST_CORNERS, cut, triangles_in
from .mesh import Faces, Inside, Mesh, Vertices

_POINT = np.dtype((np.void, 24))


class Waiting(NamedTuple):
    """A batch of faces in the scratch store."""

    points: Callable[[], Array]  # of their corners
    sizes: Stored
    first_id: int

    def triangles(self, scratch: Scratch) -> Array:
        """Of TRIANGLE. Those with a void corner are left out, and keep their ids to themselves."""
        corners = cut(self.points().view(np.float64).reshape(-1, 3), scratch.get(self.sizes))
        triangles = np.empty(len(corners), TRIANGLE)
        triangles["corners"], triangles["id"] = corners, np.arange(len(corners)) + self.first_id
        is_void = np.isnan(corners[:, 0, 2] + corners[:, 1, 2] + corners[:, 2, 2])
        return triangles[~is_void] if is_void.any() else triangles


class _Numbered(NamedTuple):
    """A batch of faces whose vertices may not have been read yet."""

    corners: Stored
    sizes: Stored
    first_id: int
    first_face: int
    span: tuple[int, int]  # the least and the greatest of its vertices


class Intake:
    def __init__(self, inside: Inside | None, scratch: Scratch, job: Job) -> None:
        self.extent = NOWHERE  # of all vertices, used or not
        self.triangles = 0
        self._inside, self._scratch, self._job = inside, scratch, job
        self._vertices = Spool(_POINT, scratch)
        self._numbered: list[_Numbered] = []
        self._ready: list[Waiting] = []

    def read(self, mesh: Mesh) -> None:
        first_vertex, first_batch, faces = len(self._vertices), len(self._numbered), 0
        for chunk in mesh.read(self._job):
            self._job.check()
            if isinstance(chunk, Vertices):
                self._vertices.append(self._admitted(chunk.points))
            elif len(chunk[0]):
                _check_sizes(mesh.name, chunk.sizes, faces)
                sizes, first_id = self._scratch.put(chunk.sizes.astype(np.int16)), self.triangles + 1
                if isinstance(chunk, Faces):
                    corners = (
                        np.add(chunk.corners, first_vertex, dtype=np.int64) if first_vertex else chunk.corners
                    )
                    span = int(chunk.corners.min()), int(chunk.corners.max())
                    self._numbered.append(_Numbered(self._scratch.put(corners), sizes, first_id, faces, span))
                else:
                    points = self._scratch.put(self._admitted(chunk.points))
                    self._ready.append(Waiting(partial(self._scratch.get, points), sizes, first_id))
                faces += len(chunk.sizes)
                self.triangles += int(triangles_in(chunk.sizes).sum(dtype=np.int64))
        for batch in self._numbered[first_batch:]:
            self._check_vertices(mesh.name, batch, first_vertex)

    def batches(self) -> list[Waiting]:
        """In the order in which they were read."""
        return sorted([*self._ready, *self._looked_up()], key=lambda batch: batch.first_id)

    def _looked_up(self) -> Iterator[Waiting]:
        indices = [batch.corners for batch in self._numbered]
        for batch, points in zip(
            self._numbered, look_up(self._vertices, indices, self._scratch, self._job.map)
        ):
            yield Waiting(points, batch.sizes, batch.first_id)

    def _admitted(self, points: Floats) -> Floats:
        x, y, z = points.T
        if self._inside:
            z[~self._inside(x, y)] = np.nan
        is_void = np.isnan(z)
        self.extent = extent_of(*((x[~is_void], y[~is_void]) if is_void.any() else (x, y)), self.extent)
        return points

    def _check_vertices(self, name: str, batch: _Numbered, first_vertex: int) -> None:
        count = len(self._vertices) - first_vertex
        if batch.span[0] < 0 or batch.span[1] >= count:
            corners = self._scratch.get(batch.corners).astype(np.int64) - first_vertex
            wrong = np.flatnonzero((corners < 0) | (corners >= count))[:1]
            (face,) = ragged.row_at(ragged.offsets_of(self._scratch.get(batch.sizes)), wrong)
            raise InputError(
                f"{name} is no terrain: face {batch.first_face + face + 1} uses the vertex "
                f"{corners[wrong[0]]}, which is missing. There are {count:,}, numbered from 0. Correct or "
                "remove that face."
            )


def _check_sizes(name: str, sizes: Ints, first_face: int) -> None:
    if sizes.max() > MOST_CORNERS:
        raise InputError(
            f"{name} is no TIN: face {first_face + sizes.argmax() + 1} has {sizes.max():,} corners, and the "
            f"limit is {MOST_CORNERS}. Cut its faces into triangles first."
        )
