"""Tracing a terrain: each block becomes a fragment, and the points of its pieces."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from ..arrays import Floats, Ints
from ..arrays.scratch import Scratch
from ..running import Job
from .crossings import CrossedEdges
from .fragment import Fragment

# A block with more is cut up, which bounds the memory of a thread. The order of the features follows the
# blocks, so this may not depend on threads or memory.
MOST_CROSSINGS = 500_000
_RIM_WEIGHT = 6  # a half-edge of the rim takes as much memory as this many crossings


class _Sized(Protocol):
    @property
    def size(self) -> int: ...


Place = TypeVar("Place", bound=_Sized)


class Traced(NamedTuple):
    fragment: Fragment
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

    def trace(self, place: Place, bands: Ints | None, /) -> Traced | TooDense[Place] | None:
        """A pure function. None if the block is all void. `bands` are as a `Sieve` gives them."""


def load_of(edges: CrossedEdges, rim_size: int) -> float:
    """A block's need of memory, as a share of what it may have."""
    return (edges.crossings + _RIM_WEIGHT * rim_size) / MOST_CROSSINGS


def trace(
    tracer: Tracer[Any],
    job: Job,
    blocks: list[Any] | None = None,
    bands: Callable[[Any], Ints | None] = lambda _: None,
) -> Iterator[Fragment]:
    """The fragments of some blocks, or of the whole terrain, with their points in the job's scratch store."""

    def work(place: Place) -> Fragment | TooDense[Place] | None:
        result = tracer.trace(place, bands(place))
        return _stored(result, job.scratch)._replace(place=place) if isinstance(result, Traced) else result

    def traced(places: list[Place]) -> Iterator[tuple[Place, Fragment | None]]:
        for place, result in zip(places, job.map(work, places)):
            job.tally.blocks_read += 1
            job.tally.bytes_read += tracer.source_bytes(place)
            yield from traced(result.parts) if isinstance(result, TooDense) else [(place, result)]

    blocks = blocks or tracer.places()
    done, total = 0, sum(place.size for place in blocks)
    for place, fragment in traced(blocks):
        done += place.size
        job.advance(done, total)
        if fragment:
            yield fragment


def _stored(traced: Traced, scratch: Scratch) -> Fragment:
    traced.fragment.strands.part["address"] += scratch.put(traced.points).address
    traced.fragment.stretches.part["address"] += scratch.put(traced.edge_points).address
    return traced.fragment
