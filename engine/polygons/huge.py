"""Cutting a shape that does not fit in memory, a chunk of its paths at a time."""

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

Loader = Callable[[], Paths]  # for any thread to call

_SAMPLES = 256  # from a piece of the largest size


class _Chunk(NamedTuple):
    """Some paths of owner 0."""

    load: Loader
    steps: int
    samples: Points


class Cutter(NamedTuple):
    most_steps: int
    lattice: Affine | None
    job: Job

    def parts(self, loaders: Iterable[Loader]) -> Iterator[tuple[Loader, int]]:
        """Closed pieces of one shape that each fit, and their steps."""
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
        scratch, chunks = self.job.scratch, []
        for side in (0, 1):
            half = paths._replace(owner=paths.owner * 0).select(paths.owner == side)
            chunks.append(self._chunk(partial(scratch.get_table, scratch.put_table(half)), half))
        return chunks

    def _chunk(self, load: Loader, paths: Paths) -> _Chunk:
        return _Chunk(load, paths.step_count, paths.points[:: 1 + self.most_steps // _SAMPLES].copy())


def load_all(loaders: Sequence[Loader]) -> Paths:
    return Paths.of_all([load() for load in loaders]) if len(loaders) > 1 else loaders[0]()
