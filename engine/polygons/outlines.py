"""Polygon features, from the paths in the scratch store that bound them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, groupby
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Bools, Ints, ragged
from ..arrays.scratch import Gatherer, Scratch, Stored
from ..arrays.sorting import Run, merge
from ..features.batch import Batch
from ..features.blobs import encoded
from ..runtime.executor import Reads
from ..runtime.job import Job
from ..runtime.limits import LIMITS
from ..terrain.space import NOWHERE, Extent, extent_of
from .oversized import Cutter, Loader, load_all
from .paths import Paths
from .shaper import Shaper

PATH = np.dtype(
    [
        ("owner", np.int64),
        ("addresses", np.int64, 3),
        ("sizes", np.int32, 3),
        ("on_edge", bool),
        ("is_reversed", bool),
    ]
)
"""Part of the outline of a shape, its `owner`: up to three runs of stored points, end to end.

The owner is on the path's left, after reversing it if `is_reversed`. `on_edge` says that it follows the
terrain's boundary.
"""

STORED_PATH = np.dtype([("address", np.int64), ("size", np.int32), ("on_edge", bool), ("is_reversed", bool)])
"""A `PATH` that is one run of points, and whose owner is the key by which it is sorted."""

_PATH_WEIGHT = 8  # linking a path takes about as much memory as this many vertices
BYTES_A_VERTEX = 144  # while a shape is made and written


def weights_of(paths: Array) -> Array:
    """Return the memory that each `PATH` needs, counted in vertices."""
    vertices: Array = paths["sizes"].sum(axis=1, dtype=np.int64)
    return vertices + _PATH_WEIGHT


class Outlines(NamedTuple):
    """The paths round a few whole shapes, or round one shape of any size. Their owners count from 0."""

    chunks: list[Stored]  # arrays of PATH, each about a batch in size at most
    steps: int  # how many straight segments the paths have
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
        return (_load(scratch.get(chunk), scratch) for chunk in self.chunks)

    def extent(self, scratch: Scratch) -> Extent:
        extent = NOWHERE
        for paths in self.loaded(scratch):
            extent = extent_of(paths.points.real, paths.points.imag, extent)
        return extent


def outlines_by_key(
    runs: Sequence[Run],
    columns_of: Callable[[Ints, Array], Mapping[str, Array]],
    scratch: Scratch,
    is_wanted: Callable[[Ints], Bools] | None = None,
) -> Iterator[Outlines]:
    """Yield the outlines of shapes in order of their keys, from sorted runs of `STORED_PATH`.

    `columns_of` is given the keys of some shapes, and one row of each. `is_wanted` takes keys too.
    """
    for _, group in groupby(_portions(runs, scratch, is_wanted), lambda portion: portion[1][0]):
        portions = iter(group)
        paths, keys, rows = next(portions)
        yield Outlines.of(
            chain([paths], (portion[0] for portion in portions)), columns_of(keys, rows), scratch
        )


def _portions(
    runs: Sequence[Run], scratch: Scratch, is_wanted: Callable[[Ints], Bools] | None
) -> Iterator[tuple[Array, Ints, Array]]:
    """Yield the paths of a few whole shapes, or some of just one, with each shape's key and first row."""
    limit = LIMITS.batch_vertices
    for portion in merge(runs, limit, scratch):
        keys, rows = portion.keys, portion.rows(scratch)
        if is_wanted:
            keys, rows = keys[is_wanted(keys)], rows[is_wanted(keys)]
        if not len(keys):
            continue
        paths, offsets = np.zeros(len(rows), PATH), np.flatnonzero(np.diff(keys, prepend=-1, append=-1))
        paths["addresses"][:, 0], paths["sizes"][:, 0] = rows["address"], rows["size"]
        paths["on_edge"], paths["is_reversed"] = rows["on_edge"], rows["is_reversed"]
        weights = ragged.sums(weights_of(paths), offsets)
        weights[[0, -1]] = limit  # they may go on in other portions, so they stand alone
        for shapes in ragged.portions(weights, limit):
            first, own = offsets[shapes], offsets[shapes.start : shapes.stop + 1]
            some = paths[own[0] : own[-1]]
            some["owner"] = ragged.row_of_value(own - own[0])
            yield some, keys[first], rows[first]


class _PolygonPart(NamedTuple):
    """One thread's task: some whole shapes, or one part of a shape that is too large to load at once."""

    source: list[Array] | Loader  # arrays of PATH for whole shapes
    steps: int
    columns: Mapping[str, Array]

    def reads(self) -> Reads:
        """A part of a large shape was cut on this computer, so it gives the local address 0 to stay here."""
        addresses: Ints = np.zeros(1, np.int64)
        if isinstance(self.source, list):
            addresses = np.concatenate([paths["addresses"][paths["sizes"] > 0] for paths in self.source])
        return Reads(addresses, self.steps * BYTES_A_VERTEX)


def polygon_batches(
    outline_groups: Iterable[Outlines],
    shaper: Shaper,
    job: Job,
    *,
    measures_area: bool = True,
    is_final: bool = False,
) -> Iterator[Batch]:
    """Return batches of polygons, with their `area`. A huge shape is cut up before it is loaded whole.

    Without `measures_area`, the columns are left as they are given. If `is_final`, the caller passes the
    batches on without reading their coordinates, so they may be encoded here.
    """
    cutter = Cutter(max(shaper.max_vertices, LIMITS.batch_vertices), shaper.lattice, job)

    def parts() -> Iterator[_PolygonPart]:
        for chunks, steps, columns in outline_groups:
            if steps > cutter.most_steps and len(next(iter(columns.values()))) == 1:
                loaders = [partial(stored_paths, chunk) for chunk in chunks]
                yield from (_PolygonPart(*part, columns) for part in cutter.parts(loaders))
            else:
                yield _PolygonPart(list(map(job.scratch.get, chunks)), steps, columns)

    def stored_paths(chunk: Stored) -> Paths:
        return _load(job.scratch.get(chunk), job.scratch)

    work = partial(_batch_of, shaper, measures_area, is_final and job.takes_blobs)
    return filter(len, job.executor.map_on_store(work, parts(), _PolygonPart.reads, job.scratch))


def _batch_of(
    shaper: Shaper, measures_area: bool, is_encoded: bool, part: _PolygonPart, store: Gatherer
) -> Batch:
    loaders = (
        [partial(_load, own, store) for own in part.source]
        if isinstance(part.source, list)
        else [part.source]
    )
    batch, owner, area = shaper.shapes(load_all(loaders))
    columns = {name: column[owner] for name, column in part.columns.items()}
    batch = replace(batch, columns={**columns, "area": area} if measures_area else columns)
    return encoded(batch) if is_encoded else batch


def _load(paths: Array, store: Gatherer) -> Paths:
    """Read the points of an array of PATH, with each path directed so that its owner is on its left."""
    forward, backward = np.flatnonzero(~paths["is_reversed"]), np.flatnonzero(paths["is_reversed"])
    sizes, addresses = (paths[name][np.append(forward, backward)] for name in ("sizes", "addresses"))
    points = store.gather(addresses[sizes > 0], sizes[sizes > 0].astype(np.int64), np.dtype(np.complex128))

    # Reversing these paths as one array is a plain copy. It also reverses their order, which does not matter.
    first_reversed = sizes[: len(forward)].sum()
    points[first_reversed:] = points[first_reversed:][::-1]
    order = np.append(forward, backward[::-1])
    offsets = ragged.offsets_of(paths["sizes"].sum(axis=1)[order])
    return Paths(points, offsets, paths["owner"][order], paths["on_edge"][order])
