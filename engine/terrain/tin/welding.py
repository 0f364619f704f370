"""Numbering the distinct points among more than fit in memory.

The points are sorted by a hash, which brings equal ones together, and their numbers are sorted back.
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


def place_keys(points: Floats) -> Ints:
    """For rows of x, y and z: keys that bring equal ones together."""
    keys: Ints = (hashing.hashes(list(points.T)) >> np.uint64(33)).view(np.int64)
    return keys


class Welder:
    """Add all corners, then `finish`, and then read the vertices and which of them each corner is."""

    def __init__(self, job: Job) -> None:
        self.corners = self.vertices = 0
        self._job, self._scratch = job, job.scratch
        self._by_place: list[Run] = []
        self._by_corner: list[Run] = []
        self._points: list[Stored] = []

    def add(self, points: Floats) -> None:
        rows = np.empty(len(points), _CORNER)
        rows["point"], rows["number"] = points, np.arange(len(points)) + self.corners
        self._by_place.append(sorting.sort_run(place_keys(points), rows, self._scratch))
        self.corners += len(points)

    def finish(self) -> None:
        for rows in sorting.groups(self._by_place, LIMITS.weld_group_rows, self._scratch):
            self._job.progress.check()
            chosen, vertex = hashing.distinct(list(rows["point"].T.copy()))
            self._points.append(self._scratch.put(rows["point"][chosen]))
            self._by_corner.append(sorting.sort_run(rows["number"], vertex + self.vertices, self._scratch))
            self.vertices += len(chosen)

    def points(self) -> Iterator[Floats]:
        return self._job.executor.map(self._scratch.get, self._points)

    def faces(self) -> Iterator[Ints]:
        """Each three corners as a row."""
        portions = sorting.merge(self._by_corner, 3 * LIMITS.weld_group_rows, self._scratch)
        return self._job.executor.map(lambda portion: portion.rows(self._scratch).reshape(-1, 3), portions)
