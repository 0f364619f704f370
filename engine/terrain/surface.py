"""What algorithms may ask of a terrain without knowing whether it is a grid or a TIN.

A `Surface` is the whole terrain, and is never in memory. Its `Blocks` are a division of it into parts that
are, one at a time. `grid/` and `tin/` each implement both, and a `SurfaceSource` from which the surface
comes.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, TypeVar

from ..arrays import Array, Bools, Floats, Ints
from ..runtime.job import Job
from .cache import BlockCache
from .heights import Decoding, Heights
from .measure import Measure, measure_for
from .space import Affine, Crs, Extent, Points
from .triangle_block import TriangleBlock, Triangles

Result = TypeVar("Result")


@dataclass(frozen=True)
class Surface(ABC):
    """A terrain's triangles. A vertex has a *location*: the number of a grid's sample, or a TIN's point."""

    name: str  # for messages
    crs: Crs | None
    decoding: Decoding  # how stored values became heights, so that messages can quote the stored ones

    @property
    @abstractmethod
    def extent(self) -> Extent: ...

    @cached_property
    def measure(self) -> Measure:
        return measure_for(self.extent, self.crs)

    @property
    @abstractmethod
    def most_triangles(self) -> int:
        """How many triangles there are, if a grid has no voids."""

    @property
    @abstractmethod
    def lattice(self) -> Affine | None:
        """The geotransform, if all vertices lie in rows and columns that run along the axes."""

    @property
    @abstractmethod
    def can_have_slits(self) -> bool:
        """Whether there may be voids of no width, such as a TIN's vertical faces leave."""

    @abstractmethod
    def blocks(self) -> Blocks:
        """Divide the surface into blocks, for a job that goes through all of it."""

    def query_blocks(self, *, is_indexed: bool = False) -> Blocks:
        """Divide the surface into blocks, for a query that reads a few of them."""
        return self.blocks()

    @abstractmethod
    def near(self, extent: Extent) -> Surface:
        """Return little more than the part that meets an extent, with no coordinate changed by a bit."""

    @abstractmethod
    def triangles_by_id(self, extent: Extent | None, job: Job) -> Iterator[Array]:
        """Yield the triangles that meet an extent, or all, in order of id. Each batch is of TRIANGLE."""

    @abstractmethod
    def points_of(self, locations: Array) -> Points:
        """Return where some vertices are on the map."""

    @abstractmethod
    def whole_coordinates(self, vertices: Points) -> tuple[Floats, Floats]:
        """Return the positions of some vertices as whole numbers, in which areas can be summed exactly."""

    @abstractmethod
    def edges_between(self, low: Array, high: Array) -> tuple[Points, Points, Points, Bools]:
        """Orient some edges as tracing does, so that a point along one is the same to the last bit.

        Takes the locations of their lower and higher ends. Returns each one's start, its end, the vector
        between those, and whether it starts at its lower end.
        """

    @abstractmethod
    def nominal_lengths(self, vectors: Points) -> Floats | float:
        """Return about how long some edges are. A grid answers with one number for all."""

    @abstractmethod
    def why_no_surface(self, heights: Heights) -> str | None:
        """Say why there is nothing to work on, if that is so, given what a survey has found."""


class QueryBlock(Protocol):
    """A block as a query keeps it: a `TriangleBlock`, or a grid's squares, which are quicker to load."""

    @property
    def nbytes(self) -> int: ...

    def triangles_near(self, extent: Extent) -> Triangles: ...


class Blocks(ABC):
    """A division of a surface into blocks, which are numbered from 0."""

    surface: Surface
    key: Hashable  # tells this division from others of the same surface

    @abstractmethod
    def __len__(self) -> int: ...

    @property
    def numbers(self) -> list[int]:
        """The blocks that are part of the surface. `Surface.near` may have left some out."""
        return list(range(len(self)))

    @abstractmethod
    def load(self, number: int, halo: int = 0) -> TriangleBlock:
        """Read a block, on any thread. It has no triangle if it is all void.

        With a `halo`, it also has every triangle round the vertices that are fewer than so many edges away
        from its own. A halo of 1 completes the fans of its own vertices.
        """

    def load_for_query(self, number: int, cache: BlockCache, job: Job) -> QueryBlock:
        return self.load(number)

    def map(self, work: Callable[[int, TriangleBlock], Result], job: Job, halo: int = 0) -> Iterator[Result]:
        """Yield `work(number, block)` for each block that is not all void, in order. Threads do it."""

        def solve(number: int) -> list[Result]:
            block = self.load(number, halo).widened()
            is_void = not len(block.id) or (block.is_halo is not None and block.is_halo.all())
            return [] if is_void else [work(number, block)]

        numbers = self.numbers
        for results, number in zip(
            job.progress.each(job.executor.map(solve, numbers), len(numbers)), numbers
        ):
            job.tally.blocks_read += 1
            job.tally.bytes_read += self.bytes_to_read(number)
            yield from results

    @abstractmethod
    def most_triangles_in(self, number: int) -> int:
        """Say how many triangles a block has without reading it, as if a grid had no voids."""

    def bytes_to_read(self, number: int) -> int:
        """Say how much of the terrain's own files a block takes to load."""
        return 0

    @abstractmethod
    def with_only(self, number: int) -> Blocks:
        """Return a copy that carries one block with it to a cluster's worker, and can load no other."""

    @property
    @abstractmethod
    def extents(self) -> Floats:
        """A row for each block."""

    @abstractmethod
    def extent_of(self, number: int) -> Extent: ...

    @property
    def height_ranges(self) -> Floats | None:
        """The lowest and the highest height of each block, if those are known without reading it."""
        return None

    @abstractmethod
    def meeting(self, extent: Extent) -> list[int]:
        """Return the blocks that meet an extent, and perhaps a few more."""

    @abstractmethod
    def holding(self, half_edge_id: int) -> int:
        """Return the block that a half-edge is in."""

    @abstractmethod
    def rows_in(self, number: int, triangle_numbers: Ints) -> Ints:
        """Return the rows of some of a block's triangles in a table that has `most_triangles_in` rows."""

    @abstractmethod
    def tie_breaker(self, job: Job) -> Callable[[TriangleBlock], Ints]:
        """Return a function that gives each vertex of a block with no halo a number for settling ties.

        Neighbours get different numbers, and all blocks that share a vertex give it the same one.
        """


class SurfaceSource(Protocol):
    """What an open terrain holds. A grid is a surface from the start, but a TIN must first be blocked."""

    @property
    def name(self) -> str: ...

    @property
    def crs(self) -> Crs | None: ...

    @property
    def decoding(self) -> Decoding: ...

    @property
    def ready(self) -> Surface | None:
        """The surface, if it can be had with no work."""

    def header_warnings(self) -> Iterable[str]:
        """Say what looks wrong without reading any heights."""

    def surface(self, job: Job) -> Surface:
        """Return the surface. This blocks a TIN the first time, and reads nothing of a grid."""

    def surveyed(self, job: Job, *, for_blocks: bool) -> tuple[Heights, Surface]:
        """Measure the heights, and warn of what looks wrong. Also return the surface to read from now on.

        With `for_blocks`, a grid that is slow to read by blocks is copied into the job's scratch store.
        """

    def close(self) -> None: ...
