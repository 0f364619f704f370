"""Polygons, from the parts of their outlines that the blocks have found. Those wait in the scratch store."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, Union

import numpy as np

from ..arrays import Array, Bools, Ints
from ..arrays.scratch import Scratch, StoredTable
from ..arrays.sorting import Run, sort_run
from ..features.batch import Batch, with_progress
from ..polygons.outlines import STORED_PATH, outlines_by_key, polygon_batches
from ..polygons.paths import Paths
from ..polygons.shaper import Shaper
from ..runtime.job import Job

Part = Union[Paths, StoredTable[Paths]]


class Drawing(NamedTuple):
    """Tells work on a block how to hand over outlines, of which it may have more than fit in memory."""

    scratch: Scratch | None  # None on a cluster, whose workers cannot reach it

    @classmethod
    def of(cls, job: Job) -> Drawing:
        return cls(None if job.executor.cluster else job.scratch)

    def parts(self, found: Iterable[Paths]) -> list[Part]:
        """The paths should be in order of their owners, so that each one's are read together."""
        return [self.scratch.put_table(own) if self.scratch else own for own in found if len(own.owner)]


class OutlineStore:
    """Sorts paths by a key that is the same in all blocks for one shape."""

    def __init__(self, shaper: Shaper, job: Job) -> None:
        self._shaper, self._job, self._runs, self._vertices = shaper, job, list[Run](), 0

    def add(self, parts: Sequence[Part], key_of_owner: Ints | None = None) -> None:
        scratch = self._job.scratch
        for part in parts:
            points, *columns = (part if isinstance(part, StoredTable) else scratch.put_table(part)).columns
            offsets, owner, on_edge = map(scratch.get, columns)
            paths = np.zeros(len(owner), STORED_PATH)
            paths["address"] = points.address + offsets[:-1] * points.dtype.itemsize
            paths["size"], paths["on_edge"] = np.diff(offsets), on_edge
            self._runs.append(
                sort_run(owner if key_of_owner is None else key_of_owner.take(owner), paths, scratch)
            )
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
