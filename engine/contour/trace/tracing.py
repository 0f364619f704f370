"""Running a tracer over a terrain's blocks. Each gives a partial map, and points for the scratch store."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any, Generic, NamedTuple, Protocol, TypeVar, Union

import numpy as np

from ...arrays import Floats, Ints
from ...runtime.job import Job
from ...runtime.limits import LIMITS
from .crossings import CrossedEdges
from .partial_map import PartialMap

_FEW_PARTS = 9  # the most parts of a dense block that are traced in one task
_RIM_WEIGHT = 6  # a half-edge of the rim takes as much memory as this many crossings


class _Sized(Protocol):
    @property
    def size(self) -> int: ...


Place = TypeVar("Place", bound=_Sized)  # identifies a block: a `Window` or a `TriangleRange`


class Traced(NamedTuple):
    """One traced block. Until its points are stored, addresses are byte offsets into these two arrays."""

    partial_map: PartialMap
    points: Floats  # [point, x or y], of its sections
    boundary_points: Floats  # [point, x or y], of its boundary paths


@dataclass
class TooDense(Generic[Place]):
    """The result for a block that needs too much memory: the smaller blocks to trace in its stead."""

    parts: list[Place]


_Outcomes = list[tuple[Place, Union[PartialMap, TooDense[Place], None]]]  # for each block that was read


class Tracer(Protocol[Place]):
    """Traces the blocks of one kind of surface at given levels. A `Place` identifies one block."""

    def places(self) -> list[Place]: ...

    def source_bytes(self, place: Place, /) -> int:
        """Return how many bytes are read from the terrain's files to load a block."""

    @property
    def is_in_files(self) -> bool:
        """Whether another computer can read the blocks for itself."""

    def with_only(self, place: Place, /) -> Tracer[Place]:
        """Return a tracer that holds this block's data and can trace no other, to send to a worker."""

    def trace(self, place: Place, bands: Ints | None, /) -> Traced | TooDense[Place] | None:
        """Trace one block, as a pure function. Return None if the block is all void.

        `bands`, from a `RingFilter`, gives each label a new band; see `with_bands`.
        """


def load_of(edges: CrossedEdges, rim_size: int) -> float:
    """Return the memory that a block needs, as a multiple of its limit. Above 1, the block is subdivided.

    The order of the features follows the blocks, so the limit must not depend on threads or the budget.
    """
    return (edges.crossings + _RIM_WEIGHT * rim_size) / LIMITS.block_crossings


def trace(
    tracer: Tracer[Any],
    job: Job,
    blocks: list[Any] | None = None,
    bands: Callable[[Any], Ints | None] = lambda _: None,
) -> Iterator[PartialMap]:
    """Yield the partial map of each of `blocks`, by default all, with its points in the scratch store.

    `bands` returns the argument of that name to `Tracer.trace` for a block.
    """

    def traced(places: list[Place]) -> Iterator[tuple[Place, PartialMap | None]]:
        for place, result in chain.from_iterable(_results(tracer, places, bands, job)):
            job.tally.blocks_read += 1
            job.tally.bytes_read += tracer.source_bytes(place)
            yield from traced(result.parts) if isinstance(result, TooDense) else [(place, result)]

    blocks = blocks or tracer.places()
    done, total = 0, sum(place.size for place in blocks)
    for place, partial_map in traced(blocks):
        done += place.size
        job.progress.advance(done, total)
        if partial_map:
            yield partial_map._replace(place=place)


def _results(
    tracer: Tracer[Place], places: list[Place], bands: Callable[[Place], Ints | None], job: Job
) -> Iterator[_Outcomes[Place]]:
    """Trace some blocks, on the job's threads or its cluster, and store their points.

    Workers that read a DEM for themselves keep the points too, and later join those into features.
    """
    cluster, scratch = job.executor.cluster, job.scratch
    if cluster is None:
        return job.executor.map(
            lambda place: _trace_and_store(tracer, place, bands(place), lambda own: scratch.put(own).address),
            places,
        )
    if tracer.is_in_files:
        kept = cluster.starmap_keeping(
            partial(_trace_on_worker, tracer), ((place, bands(place)) for place in places)
        )
        return (
            _readdressed(found, scratch.put_remote(points)) for found, points in job.progress.checking(kept)
        )
    sent = cluster.starmap(
        _trace_on_worker, ((tracer.with_only(place), place, bands(place)) for place in places)
    )
    return (_readdressed(found, scratch.put(points).address) for found, points in job.progress.checking(sent))


def _trace_and_store(
    tracer: Tracer[Place], place: Place, bands: Ints | None, store: Callable[[Floats], int]
) -> _Outcomes[Place]:
    """Trace a block, and its parts too if it has only a few. Handing those back would leave threads waiting.

    `store` takes some points, and returns their address.
    """

    def stored(result: Traced | TooDense[Place] | None) -> PartialMap | TooDense[Place] | None:
        if not isinstance(result, Traced):
            return result
        _add_to_addresses(result.partial_map, store(result.points), store(result.boundary_points))
        return result.partial_map

    whole = stored(tracer.trace(place, bands))
    if isinstance(whole, TooDense) and len(whole.parts) <= _FEW_PARTS:
        # The block itself stays in the list, with no parts left to trace, so that its reading is counted.
        return [(place, TooDense([])), *((part, stored(tracer.trace(part, None))) for part in whole.parts)]
    return [(place, whole)]


def _trace_on_worker(
    tracer: Tracer[Place], place: Place, bands: Ints | None
) -> tuple[_Outcomes[Place], Floats]:
    """Trace a block on a cluster's worker. The addresses count from the first of the points."""
    parts: list[Floats] = [np.empty((0, 2))]

    def store(points: Floats) -> int:
        parts.append(points)
        return sum(own.nbytes for own in parts[:-1])

    return _trace_and_store(tracer, place, bands, store), np.concatenate(parts)


def _readdressed(outcomes: _Outcomes[Place], address: int) -> _Outcomes[Place]:
    """Make the addresses from `_trace_on_worker` refer to where its points now are."""
    for _, found in outcomes:
        if isinstance(found, PartialMap):
            _add_to_addresses(found, address, address)
    return outcomes


def _add_to_addresses(partial_map: PartialMap, of_sections: int, of_boundary_paths: int) -> None:
    partial_map.partial_rings.part["address"] += of_sections
    partial_map.boundary_paths.part["address"] += of_boundary_paths
