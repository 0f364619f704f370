"""Welding in external memory: numbering the distinct points among more than fit in memory.

The points are sorted by a hash, which brings equal ones together. Their vertex numbers are then sorted back
into the order in which the points were given.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...arrays import Floats, Ints, hashing, sorting
from ...arrays.scratch import Stored
from ...arrays.sorting import Run
from ...runtime.job import Job
from ...runtime.limits import LIMITS

_CORNER = np.dtype([("point", np.float64, 3), ("number", np.int64)])


def point_hashes(points: Floats) -> Ints:
    """Return a 31-bit hash of each row of x, y and z, for use as a sort key."""
    keys: Ints = (hashing.hashes(list(points.T)) >> np.uint64(33)).view(np.int64)
    return keys


class Welder:
    """Merges equal corners into vertices, and counts both in `corners` and `vertices`.

    Call `add` with all corners, then `finish`, and then read `points` and `faces`.
    """

    def __init__(self, job: Job) -> None:
        self.corners = self.vertices = 0
        self._job, self._scratch = job, job.scratch
        self._by_hash: list[Run] = []
        self._by_corner: list[Run] = []
        self._points: list[Stored] = []

    def add(self, points: Floats) -> None:
        rows = np.empty(len(points), _CORNER)
        rows["point"], rows["number"] = points, np.arange(len(points)) + self.corners
        self._by_hash.append(sorting.sort_run(point_hashes(points), rows, self._scratch))
        self.corners += len(points)

    def finish(self) -> None:
        for rows in sorting.groups(self._by_hash, LIMITS.weld_group_rows, self._scratch):
            self._job.progress.check()
            chosen, vertex = hashing.distinct(list(rows["point"].T.copy()))
            self._points.append(self._scratch.put(rows["point"][chosen]))
            self._by_corner.append(sorting.sort_run(rows["number"], vertex + self.vertices, self._scratch))
            self.vertices += len(chosen)

    def points(self) -> Iterator[Floats]:
        """Yield the vertices in order of their numbers, in batches of rows of x, y and z."""
        return self._job.executor.map(self._scratch.get, self._points)

    def faces(self) -> Iterator[Ints]:
        """Yield batches of triangles: the vertex numbers of each three successive corners, as a row."""
        portions = sorting.merge(self._by_corner, 3 * LIMITS.weld_group_rows, self._scratch)
        return self._job.executor.map(lambda portion: portion.rows(self._scratch).reshape(-1, 3), portions)
