"""Tracing a terrain: each block becomes a fragment, and the points of its pieces."""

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

# A block with more is cut up, which bounds the memory of a thread. The order of the features follows the
# blocks, so this may not depend on threads or memory.
_RIM_WEIGHT = 6  # a half-edge of the rim takes as much memory as this many crossings


class _Sized(Protocol):
    @property
    def size(self) -> int: ...


Place = TypeVar("Place", bound=_Sized)


class Traced(NamedTuple):
    partial_map: PartialMap
    points: Floats  # of its strands
    edge_points: Floats  # of its stretches


@dataclass
class TooDense(Generic[Place]):
    parts: list[Place]


class Tracer(Protocol[Place]):
    """One kind of terrain, with its levels. A place names one of its blocks."""

    def places(self) -> list[Place]: ...

    def source_bytes(self, place: Place, /) -> int:
        """What loading the block reads from the terrain's files."""

    @property
    def is_in_files(self) -> bool:
        """Whether another computer can read the blocks for itself."""

    def with_only(self, place: Place, /) -> Tracer[Place]:
        """One that carries this block with it, and can trace no other."""

    def trace(self, place: Place, bands: Ints | None, /) -> Traced | TooDense[Place] | None:
        """A pure function. None if the block is all void. `bands` are as a `RingFilter` gives them."""


def load_of(edges: CrossedEdges, rim_size: int) -> float:
    """A block's need of memory, as a share of what it may have."""
    return (edges.crossings + _RIM_WEIGHT * rim_size) / LIMITS.block_crossings


def trace(
    tracer: Tracer[Any],
    job: Job,
    blocks: list[Any] | None = None,
    bands: Callable[[Any], Ints | None] = lambda _: None,
) -> Iterator[PartialMap]:
    """The fragments of some blocks, or of the whole terrain, with their points in the job's scratch store."""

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
    if job.executor.cluster is None:
        return job.executor.map(lambda place: _stored(tracer.trace(place, bands(place)), job.scratch), places)
    if tracer.is_in_files:
        results = job.executor.cluster.starmap(tracer.trace, ((place, bands(place)) for place in places))
    else:
        tasks = ((tracer.with_only(place), place, bands(place)) for place in places)
        results = job.executor.cluster.starmap(type(tracer).trace, tasks)
    return (_stored(result, job.scratch) for result in job.progress.checking(results))


def _stored(result: Traced | TooDense[Place] | None, scratch: Scratch) -> PartialMap | TooDense[Place] | None:
    if not isinstance(result, Traced):
        return result
    result.partial_map.partial_rings.part["address"] += scratch.put(result.points).address
    result.partial_map.boundary_paths.part["address"] += scratch.put(result.edge_points).address
    return result.partial_map
