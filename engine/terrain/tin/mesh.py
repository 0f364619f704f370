"""What a reader hands over. A mesh comes in chunks, so that it need never be in memory whole."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple, Union

import numpy as np

from ...arrays import Array, Bools, Floats, Ints, ragged
from ...errors import InputError, option
from ...runtime.job import Job
from ...runtime.limits import LIMITS
from ..heights import Decoding
from ..space import format_coordinates

_FARTHEST = 1e40  # more than any float32, yet small enough that no product of coordinates overflows

Inside = Callable[[Floats, Floats], Bools]
"""A function that takes the x and y of some points, and returns whether each is in an area."""


class Vertices(NamedTuple):
    """The next vertices of a mesh."""

    points: Array  # rows of x, y and z; the z of a void is NaN


class Faces(NamedTuple):
    """The next faces, as the numbers of their vertices, counted from 0."""

    corners: Ints  # the vertices of one face after another
    sizes: Ints  # each face's number of corners


class Polygons(NamedTuple):
    """The next faces, each with its own coordinates. A face does not repeat its first corner at its end."""

    points: Array  # rows of x, y and z, of one face after another
    sizes: Ints  # each face's number of corners


Chunk = Union[Vertices, Faces, Polygons]


class Mesh(NamedTuple):
    """A source of vertices and faces. `read` yields its chunks, and `name` is for messages."""

    name: str
    read: Callable[[Job], Iterator[Chunk]]

    def decoded(self, decoding: Decoding) -> Mesh:
        """Return this mesh with its stored z values turned into heights, and its bytes counted as read."""

        def read(job: Job) -> Iterator[Chunk]:
            for chunk in self.read(job):
                job.tally.bytes_read += chunk[0].nbytes
                yield (
                    chunk
                    if isinstance(chunk, Faces)
                    else chunk._replace(points=decoded_points(chunk[0], decoding, self.name))
                )

        return Mesh(self.name, read)


def decoded_points(stored: Array, decoding: Decoding, name: str) -> Floats:
    """Return a float64 copy of the points with z decoded. A point that lacks any coordinate gets a NaN z."""
    points: Floats = np.add(stored, 0.0, dtype=np.float64, order="C")  # -0 becomes 0, and so welds with it
    np.add(decoding.heights(stored[:, 2]), 0.0, out=points[:, 2])
    if not -_FARTHEST <= points.min(initial=0) <= points.max(initial=0) <= _FARTHEST:  # NaN fails this too
        points[~np.isfinite(points[:, :2]).all(axis=1)] = np.nan
        if len(absurd := points[(np.abs(points) > _FARTHEST).any(axis=1)]):
            raise InputError(
                f"{name} has a point at ({format_coordinates(absurd[0])}), which is on no map. Correct or "
                f"remove it, or give {option('nodata')} if its height marks a void."
            )
    return points


def chunks_of(points: Array, corners: Ints, sizes: Ints) -> Iterator[Chunk]:
    """Yield the chunks of a mesh that is in memory."""
    for some in ragged.slices(len(points), LIMITS.mesh_chunk_rows):
        yield Vertices(points[some])
    offsets = ragged.offsets_of(sizes)
    for faces in ragged.portions(sizes, 3 * LIMITS.mesh_chunk_rows):
        yield Faces(corners[offsets[faces.start] : offsets[faces.stop]], sizes[faces])
