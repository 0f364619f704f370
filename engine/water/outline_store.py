"""Polygons of water, from the shorelines that all blocks have found. Those wait in the scratch store."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, Union

import numpy as np

from ..arrays import Array, Bools, Ints, ragged
from ..arrays.scratch import Scratch, StoredTable
from ..arrays.sorting import Run, sort_run
from ..features.batch import Batch, with_progress
from ..polygons.outlines import BYTES_A_VERTEX, STORED_PATH, outlines_by_key, polygon_batches
from ..polygons.shaper import Shaper
from ..runtime.job import Job
from ..runtime.limits import LIMITS
from ..terrain.surface import Surface, nudge_for
from .lakes.submerged import Shorelines

Part = Union[Shorelines, StoredTable[Shorelines]]


class Drawing(NamedTuple):
    """Tells work on a block how to hand over shorelines, of which it may have more than fit in memory."""

    scratch: Scratch | None  # None on a cluster, whose workers cannot reach it

    @classmethod
    def of(cls, job: Job) -> Drawing:
        return cls(None if job.executor.cluster else job.scratch)

    def parts(self, found: Iterable[Shorelines]) -> list[Part]:
        return [self.scratch.put_table(own) if self.scratch else own for own in found if len(own.sizes)]


class ShorelineStore:
    """Sorts shorelines by a key that is the same in all blocks for one body of water."""

    def __init__(self, surface: Surface, job: Job) -> None:
        self._job, self._runs, self._vertices = job, list[Run](), 0
        job.memory.make_room(LIMITS.feature_vertices * BYTES_A_VERTEX)
        shaper = Shaper.on(surface, LIMITS.feature_vertices, is_multi=True)
        # Ground that just reaches the level along a line or at a point would be a hole with next to no area.
        west, south, east, north = surface.extent
        edge = np.array([math.sqrt(2 * (east - west) * (north - south) / max(surface.most_triangles, 1))])
        self._shaper = shaper._replace(sliver_width=2 * float((nudge_for(surface, edge + 0j) * edge)[0]))

    def add(self, parts: Sequence[Part], key_of_water: Ints) -> None:
        scratch = self._job.scratch
        for part in parts:
            points, *columns = (part if isinstance(part, StoredTable) else scratch.put_table(part)).columns
            sizes, water, on_edge = map(scratch.get, columns)
            paths = np.zeros(len(sizes), STORED_PATH)
            paths["address"] = points.address + ragged.offsets_of(sizes)[:-1] * points.dtype.itemsize
            paths["size"], paths["on_edge"] = sizes, on_edge
            self._runs.append(sort_run(key_of_water.take(water), paths, scratch))
            self._vertices += points.shape[0]

    def batches(
        self,
        columns_of: Callable[[Ints], Mapping[str, Array]],
        is_wanted: Callable[[Ints], Bools] | None = None,
    ) -> Iterator[Batch]:
        """Return multipolygons in order of their keys. Both functions take keys in ascending order."""
        job = self._job
        outlines = outlines_by_key(self._runs, lambda keys, _: columns_of(keys), job.scratch, is_wanted)
        return with_progress(
            polygon_batches(outlines, self._shaper, job, measures_area=False), self._vertices, job
        )
