"""Polygon features, from the paths in the scratch store that bound them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...arrays import Array, ragged
from ...arrays.scratch import Scratch, Stored
from ...features.batch import Batch
from ...polygons.huge import Cutter, Loader, load_all
from ...polygons.paths import Paths
from ...polygons.shaper import Shaper
from ...runtime.job import Job
from ...runtime.limits import LIMITS
from ...terrain.space import NOWHERE, Extent, extent_of
from ..trace.parts import Runs

PATH = np.dtype(
    [
        ("owner", np.int64),
        ("addresses", np.int64, 3),
        ("sizes", np.int32, 3),
        ("on_edge", bool),
        ("is_reversed", bool),
    ]
)
"""Up to three runs of points, end to end. Its owner is on its left, once it is reversed if it should be."""

_PATH_WEIGHT = 8  # linking a path takes about as much memory as this many vertices
BYTES_A_VERTEX = 144  # while a shape is made and written


def weights_of(paths: Array) -> Array:
    vertices: Array = paths["sizes"].sum(axis=1, dtype=np.int64)
    return vertices + _PATH_WEIGHT


class Outlines(NamedTuple):
    """The paths of a few whole shapes, or of one of any size. Their owners count from 0."""

    chunks: list[Stored]
    steps: int
    columns: Mapping[str, Array]  # by owner; `area` is filled in later

    @classmethod
    def of(cls, portions: Iterable[Array], columns: Mapping[str, Array], scratch: Scratch) -> Outlines:
        chunks, steps = [], 0
        for paths in portions:
            weights = weights_of(paths)
            chunks += [scratch.put(paths[some]) for some in ragged.portions(weights, LIMITS.batch_vertices)]
            steps += int(weights.sum()) - len(paths) * (_PATH_WEIGHT + 1)
        return cls(chunks, steps, columns)

    def loaded(self, scratch: Scratch) -> Iterator[Paths]:
        return (_load(chunk, scratch) for chunk in self.chunks)

    def extent(self, scratch: Scratch) -> Extent:
        extent = NOWHERE
        for paths in self.loaded(scratch):
            extent = extent_of(paths.points.real, paths.points.imag, extent)
        return extent


class _PolygonPart(NamedTuple):
    load: Loader
    steps: int
    columns: Mapping[str, Array]


def polygon_batches(outline_groups: Iterable[Outlines], shaper: Shaper, job: Job) -> Iterator[Batch]:
    cutter = Cutter(max(shaper.max_vertices, LIMITS.batch_vertices), shaper.lattice, job)

    def parts() -> Iterator[_PolygonPart]:
        for chunks, steps, columns in outline_groups:
            loaders = [partial(_load, chunk, job.scratch) for chunk in chunks]
            if steps > cutter.most_steps and len(columns["id"]) == 1:
                yield from (_PolygonPart(*part, columns) for part in cutter.parts(loaders))
            else:
                yield _PolygonPart(partial(load_all, loaders), steps, columns)

    def batch_of(part: _PolygonPart) -> Batch:
        batch, owner, area = shaper.shapes(part.load())
        columns = {name: column[owner] for name, column in part.columns.items()}
        return replace(batch, columns={**columns, "area": area})

    return filter(len, job.executor.map(batch_of, parts(), lambda part: part.steps * BYTES_A_VERTEX))


def _load(chunk: Stored, scratch: Scratch) -> Paths:
    paths = scratch.get(chunk)
    forward, backward = np.flatnonzero(~paths["is_reversed"]), np.flatnonzero(paths["is_reversed"])
    sizes, addresses = (paths[name][np.append(forward, backward)] for name in ("sizes", "addresses"))
    runs = Runs(addresses[sizes > 0], sizes[sizes > 0].astype(np.int64))
    points = runs.points(scratch).view(np.complex128).ravel()

    # Turning all of them round as one is a plain copy, and only changes their order.
    first_reversed = sizes[: len(forward)].sum()
    points[first_reversed:] = points[first_reversed:][::-1]
    order = np.append(forward, backward[::-1])
    offsets = ragged.offsets_of(paths["sizes"].sum(axis=1)[order])
    return Paths(points, offsets, paths["owner"][order], paths["on_edge"][order])
