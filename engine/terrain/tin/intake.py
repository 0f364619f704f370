"""Reading meshes once, into the scratch store: one table of vertices, and batches of faces that use them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, ragged
from ...arrays.scratch import Scratch, ScratchTable, Stored
from ...errors import InputError
from ...runtime.job import Job
from ..space import NOWHERE, extent_of
from .faces import MOST_CORNERS, triangles_in
from .mesh import Faces, Inside, Mesh, Polygons, Vertices

POINT = np.dtype((np.void, 24))  # x, y and z


class FaceBatch(NamedTuple):
    """Some consecutive faces in the scratch store."""

    corners: Stored  # the corners of one face after another, as rows of the table of vertices
    sizes: Stored | None  # each face's number of corners, or None if all are triangles
    first_id: int  # the id of the batch's first triangle


class Intake:
    """The vertices and faces of all meshes read so far. Vertices that are not `inside` are made void."""

    def __init__(self, inside: Inside | None, scratch: Scratch, job: Job) -> None:
        self.scratch = scratch
        self.vertices = ScratchTable(POINT, scratch)
        self.extent = NOWHERE  # of all vertices that are not void, used or not
        self.batches: list[FaceBatch] = []
        self._inside, self._job = inside, job
        self._triangles = 0

    def read(self, mesh: Mesh) -> None:
        """Append a mesh. Faces may come before their vertices, so their indices are checked at the end."""
        first_vertex, first_batch, faces = len(self.vertices), len(self.batches), 0
        least, greatest = 0, -1
        for chunk in mesh.read(self._job):
            self._job.progress.check()
            if isinstance(chunk, Vertices):
                self._add_vertices(chunk.points)
            elif len(chunk[0]):
                _check_sizes(mesh.name, chunk.sizes, faces)
                if isinstance(chunk, Polygons):
                    corners = np.arange(len(chunk.points)) + (len(self.vertices) - first_vertex)
                    self._add_vertices(chunk.points)
                    chunk = Faces(corners, chunk.sizes)
                self._add_faces(chunk, first_vertex)
                least, greatest = min(least, chunk.corners.min()), max(greatest, chunk.corners.max())
                faces += len(chunk.sizes)
        if least < 0 or greatest >= len(self.vertices) - first_vertex:
            self._refuse_missing_vertex(mesh.name, self.batches[first_batch:], first_vertex)

    def _add_vertices(self, points: Floats) -> None:
        x, y, z = points.T
        if self._inside:
            z[~self._inside(x, y)] = np.nan
        is_void = np.isnan(z)
        self.extent = extent_of(*((x[~is_void], y[~is_void]) if is_void.any() else (x, y)), self.extent)
        self.vertices.append(points)

    def _add_faces(self, faces: Faces, first_vertex: int) -> None:
        corners = np.add(faces.corners, first_vertex, dtype=np.int64) if first_vertex else faces.corners
        sizes = None if (faces.sizes == 3).all() else self.scratch.put(faces.sizes.astype(np.int16))
        self.batches.append(FaceBatch(self.scratch.put(corners), sizes, self._triangles + 1))
        self._triangles += int(triangles_in(faces.sizes).sum(dtype=np.int64)) if sizes else len(faces.sizes)

    def _refuse_missing_vertex(self, name: str, batches: list[FaceBatch], first_vertex: int) -> None:
        """Raise InputError for the first face that uses a vertex which the mesh does not have."""
        count, first_face = len(self.vertices) - first_vertex, 1
        for batch in batches:
            corners = self.scratch.get(batch.corners).astype(np.int64) - first_vertex
            sizes = self.scratch.get(batch.sizes) if batch.sizes else np.full(len(corners) // 3, 3)
            if len(wrong := np.flatnonzero((corners < 0) | (corners >= count))[:1]):
                (face,) = ragged.row_at(ragged.offsets_of(sizes), wrong) + first_face
                raise InputError(
                    f"{name} is no terrain: face {face} uses the vertex {corners[wrong[0]]}, which is "
                    f"missing. There are {count:,}, numbered from 0. Correct or remove that face."
                )
            first_face += len(sizes)


def _check_sizes(name: str, sizes: Ints, first_face: int) -> None:
    if sizes.max() > MOST_CORNERS:
        raise InputError(
            f"{name} is no TIN: face {first_face + sizes.argmax() + 1} has {sizes.max():,} corners, and the "
            f"limit is {MOST_CORNERS}. Cut its faces into triangles first."
        )
