"""Cutting a shape that does not fit in memory, a chunk of its paths at a time.

The shape is halved recursively, as in a k-d tree. Each cut is chosen from a sample of the points, and the
halves wait in the scratch store.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import tables
from ..runtime.job import Job
from ..terrain.space import Affine, Points
from .cut import Cuts, Ends, caps, choose_cuts, divide
from .paths import Paths

Loader = Callable[[], Paths]  # loads some paths; any thread may call it

_SAMPLES = 256  # about how many points are sampled from every `most_steps` of them


class _Chunk(NamedTuple):
    """Some of the shape's paths, few enough to load at once. Their owner is 0."""

    load: Loader
    steps: int  # the number of segments in the paths
    samples: Points  # some of their points, kept in memory for choosing cuts


class Cutter(NamedTuple):
    """Cuts one shape into parts of at most `most_steps` segments, wherever there is room for a cut."""

    most_steps: int
    lattice: Affine | None  # the geotransform of a grid whose rows and columns the cuts should follow
    job: Job

    def parts(self, loaders: Iterable[Loader]) -> Iterator[tuple[Loader, int]]:
        """Yield a loader for each part's closed outline, and its number of segments."""
        return self._parts(list(self.job.executor.map(lambda load: self._chunk(load, load()), loaders)))

    def _parts(self, chunks: Sequence[_Chunk]) -> Iterator[tuple[Loader, int]]:
        samples = np.concatenate([chunk.samples for chunk in chunks])
        cuts = choose_cuts(samples, np.array([0]), np.array([len(samples)]), self.lattice)
        if (steps := sum(chunk.steps for chunk in chunks)) <= self.most_steps or np.isnan(cuts.at[0]):
            yield partial(load_all, [chunk.load for chunk in chunks]), steps
            return
        divided, ends = zip(*self.job.executor.map(partial(self._divide, cuts), chunks))
        for half in zip(*divided, self._stored_halves(caps(tables.concatenate(ends)))):
            if filled := [chunk for chunk in half if chunk.steps]:
                yield from self._parts(filled)

    def _divide(self, cuts: Cuts, chunk: _Chunk) -> tuple[list[_Chunk], Ends]:
        paths, ends = divide(chunk.load(), cuts)
        return self._stored_halves(paths), ends

    def _stored_halves(self, paths: Paths) -> list[_Chunk]:
        """Put the paths of owners 0 and 1 in the scratch store, and return a chunk for each."""
        scratch, chunks = self.job.scratch, []
        for side in (0, 1):
            half = paths._replace(owner=paths.owner * 0).select(paths.owner == side)
            chunks.append(self._chunk(partial(scratch.get_table, scratch.put_table(half)), half))
        return chunks

    def _chunk(self, load: Loader, paths: Paths) -> _Chunk:
        return _Chunk(load, paths.step_count, paths.points[:: 1 + self.most_steps // _SAMPLES].copy())


def load_all(loaders: Sequence[Loader]) -> Paths:
    return Paths.of_all([load() for load in loaders]) if len(loaders) > 1 else loaders[0]()
