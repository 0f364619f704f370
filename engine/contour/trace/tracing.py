"""Running a tracer over a terrain's blocks. Each gives a partial map, and points for the scratch store."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from ...arrays import Floats, Ints
from ...arrays.scratch import Scratch
from ...runtime.job import Job
from ...runtime.limits import LIMITS
from .crossings import CrossedEdges
from .partial_map import PartialMap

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
        for place, result in zip(places, _results(tracer, places, bands, job)):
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
) -> Iterator[PartialMap | TooDense[Place] | None]:
    """Trace some blocks, on the job's threads or its cluster, and store their points."""
    if job.executor.cluster is None:
        return job.executor.map(lambda place: _stored(tracer.trace(place, bands(place)), job.scratch), places)
    if tracer.is_in_files:
        results = job.executor.cluster.starmap(tracer.trace, ((place, bands(place)) for place in places))
    else:
        tasks = ((tracer.with_only(place), place, bands(place)) for place in places)
        results = job.executor.cluster.starmap(type(tracer).trace, tasks)
    return (_stored(result, job.scratch) for result in job.progress.checking(results))


def _stored(result: Traced | TooDense[Place] | None, scratch: Scratch) -> PartialMap | TooDense[Place] | None:
    """Move a traced block's points to the scratch store, and make its addresses refer to them there."""
    if not isinstance(result, Traced):
        return result
    result.partial_map.partial_rings.part["address"] += scratch.put(result.points).address
    result.partial_map.boundary_paths.part["address"] += scratch.put(result.boundary_points).address
    return result.partial_map
