"""Welding in external memory: numbering the distinct points among more than fit in memory.

Each batch is first welded by itself, which leaves a sixth of the corners if its triangles are neighbours. The
rest are sorted by a hash, which brings equal ones together. Their vertex numbers are then sorted back into
the order in which the points were given.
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
        self._batches: list[tuple[int, Stored]] = []  # how many points each has, and which each corner is
        self._distinct = 0

    def add(self, corners: Floats) -> None:
        """For `faces`, each batch must have whole triangles."""
        chosen, which = hashing.distinct(list(corners.T.copy()))
        points, rows = corners.take(chosen, axis=0), np.empty(len(chosen), _CORNER)
        rows["point"], rows["number"] = points, np.arange(len(points)) + self._distinct
        self._by_hash.append(sorting.sort_run(point_hashes(points), rows, self._scratch))
        self._batches.append((len(points), self._scratch.put(which.astype(np.int32))))
        self.corners, self._distinct = self.corners + len(corners), self._distinct + len(points)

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
        portions = sorting.merge(self._by_corner, LIMITS.weld_group_rows, self._scratch)
        vertices: Ints = np.empty(0, np.int64)
        for count, which in self._job.progress.checking(self._batches):
            while len(vertices) < count:
                vertices = np.append(vertices, next(portions).rows(self._scratch))
            yield vertices.take(self._scratch.get(which)).reshape(-1, 3)
            vertices = vertices[count:]
