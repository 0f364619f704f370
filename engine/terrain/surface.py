"""What algorithms may ask of a terrain without knowing whether it is a grid or a TIN.

A `Surface` is all of a terrain's triangles, and need not fit in memory. Its `Blocks` divide it into parts
that are loaded one at a time. `grid/` and `tin/` each implement both, and a `SurfaceSource` from which the
surface comes.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Protocol, TypeVar

import numpy as np

from ..arrays import Array, Bools, Floats, Ints
from ..runtime.job import Job
from .cache import BlockCache
from .heights import Decoding, Heights
from .measure import Measure, measure_for
from .space import Affine, Crs, Extent, Points, resolution
from .triangle_block import TriangleBlock, Triangles
from .vertex_graph import TriangleGraph, VertexGraph

Result = TypeVar("Result")
_NUDGE = 1e-6
_ANY_EDGE: Points = np.empty(0, np.complex128)


@dataclass(frozen=True)
class Surface(ABC):
    """A terrain's triangles.

    A vertex is identified by its `location`: the number of a grid's sample, row by row, or a TIN's point as x
    + iy.
    """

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
        """The number of triangles, counted as if a grid had no voids."""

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

    def drainage_blocks(self) -> Blocks:
        """Divide the surface into blocks, for a job that routes water over all of it."""
        return self.blocks()

    def basin_blocks(self) -> Blocks:
        """Divide the surface into blocks, for a job that loads them only as graphs."""
        return self.blocks()

    @abstractmethod
    def near(self, extent: Extent) -> Surface:
        """Return the surface restricted to little more than an extent. Its coordinates stay bit-identical."""

    @abstractmethod
    def triangles_by_id(self, extent: Extent | None, job: Job) -> Iterator[Array]:
        """Yield the triangles that intersect an extent, or all, in order of id, as arrays of TRIANGLE."""

    @abstractmethod
    def points_of(self, locations: Array) -> Points:
        """Return the position on the map of each vertex location."""

    @abstractmethod
    def integer_coordinates(self, vertices: Points) -> tuple[Floats, Floats]:
        """Return the positions of some vertices on an integer grid, on which areas can be summed exactly."""

    @abstractmethod
    def edges_between(self, low: Array, high: Array) -> tuple[Points, Points, Points, Bools]:
        """Orient some edges as tracing does, so that a point interpolated along one is bit-identical.

        `low` and `high` are the locations of their lower and higher ends. Return each edge's start, its end,
        the vector between those, and whether it starts at its lower end.
        """

    @abstractmethod
    def nominal_lengths(self, vectors: Points) -> Floats | float:
        """Return the approximate length of each edge vector. A grid returns one number for all."""

    @abstractmethod
    def why_no_surface(self, heights: Heights) -> str | None:
        """Return the reason why a terrain with these heights has nothing to work on, or None."""


class QueryBlock(Protocol):
    """A block as a query keeps it: a `TriangleBlock`, or a grid's squares, which are quicker to load."""

    @property
    def nbytes(self) -> int: ...

    def triangles_near(self, extent: Extent) -> Triangles: ...


class Blocks(ABC):
    """A division of a surface into blocks, which are numbered from 0."""

    surface: Surface
    key: Hashable  # tells this division from others of the same surface, in a cache

    @abstractmethod
    def __len__(self) -> int: ...

    @property
    def numbers(self) -> list[int]:
        """The blocks that may have triangles. Gaps in a mosaic, and `Surface.near`, leave some out."""
        return list(range(len(self)))

    @abstractmethod
    def load(self, number: int, halo: int = 0) -> TriangleBlock:
        """Read a block, on any thread. It has no triangle if it is all void.

        With a `halo`, it also has every triangle round the vertices that are fewer than `halo` edges away
        from its own. A halo of 1 completes the stars of its own vertices.
        """

    def load_for_query(self, number: int, cache: BlockCache, job: Job) -> QueryBlock:
        return self.load(number)

    def graph(self, number: int) -> VertexGraph:
        """Read a block as a graph of vertices, on any thread."""
        return TriangleGraph(self.load(number), self.surface.measure)

    @property
    def is_in_files(self) -> bool:
        """Whether another computer can read the blocks for itself."""
        return False

    def run(
        self,
        work: Callable[..., Result],
        job: Job,
        numbers: Sequence[int],
        given: Callable[[int], Any] = lambda _: None,
        *,
        is_counted: bool = True,
    ) -> Iterator[Result]:
        """Yield `work(blocks, number, given(number))` for some blocks, in order, from threads or a cluster.

        `work` loads the block itself. It must be a pure function, and one that can be pickled. Unless
        `is_counted`, this is one of many small rounds, which neither move the progress bar nor count as
        reading.
        """
        if (cluster := job.executor.cluster) is None:
            results = job.executor.map(lambda number: work(self, number, given(number)), numbers)
        elif self.is_in_files:
            results = cluster.starmap(partial(work, self), ((number, given(number)) for number in numbers))
        else:
            results = cluster.starmap(
                work, ((self.with_only(number), number, given(number)) for number in numbers)
            )
        if not is_counted:
            yield from job.progress.checking(results)
            return
        for result, number in zip(job.progress.each(results, len(numbers)), numbers):
            job.tally.blocks_read += 1
            job.tally.bytes_read += self.bytes_to_read(number)
            yield result

    def map(
        self,
        work: Callable[[int, TriangleBlock], Result],
        job: Job,
        halo: int = 0,
        numbers: Sequence[int] | None = None,
    ) -> Iterator[Result]:
        """Yield `work(number, block)` in order, on threads, for all blocks or some. Void ones are skipped."""

        def solve(number: int) -> list[Result]:
            block = self.load(number, halo).widened()
            is_void = not len(block.id) or (block.is_halo is not None and block.is_halo.all())
            return [] if is_void else [work(number, block)]

        numbers = self.numbers if numbers is None else numbers
        for results, number in zip(
            job.progress.each(job.executor.map(solve, numbers), len(numbers)), numbers
        ):
            job.tally.blocks_read += 1
            job.tally.bytes_read += self.bytes_to_read(number)
            yield from results

    @abstractmethod
    def most_triangles_in(self, number: int) -> int:
        """Return a block's number of triangles without reading it, as if a grid had no voids."""

    def bytes_to_read(self, number: int) -> int:
        """Return how many bytes of the terrain's own files are read to load a block."""
        return 0

    @abstractmethod
    def with_only(self, number: int) -> Blocks:
        """Return a copy that holds one block's data and can load no other, to send to a cluster's worker."""

    @property
    @abstractmethod
    def extents(self) -> Floats:
        """The extent of each block, as rows of xmin, ymin, xmax and ymax."""

    @abstractmethod
    def extent_of(self, number: int) -> Extent: ...

    @property
    def height_ranges(self) -> Floats | None:
        """A row with the lowest and the highest height of each block, or None if those take reading it."""
        return None

    @abstractmethod
    def meeting(self, extent: Extent) -> list[int]:
        """Return the blocks that intersect an extent, and perhaps a few more."""

    @abstractmethod
    def holding(self, half_edge_id: int) -> int:
        """Return the block that a half-edge is in."""

    @abstractmethod
    def holding_each(self, half_edge_ids: Ints) -> Ints:
        """The same for many at once."""

    @abstractmethod
    def rows_in(self, number: int, triangle_numbers: Ints) -> Ints:
        """Map the numbers of some of a block's triangles to indices below `most_triangles_in(number)`."""

    @abstractmethod
    def tie_breaker(self, job: Job) -> Callable[[TriangleBlock], Ints]:
        """Return a function that numbers the vertices of a block with no halo, to order equal heights.

        Adjacent vertices get different numbers, and all blocks that share a vertex give it the same one.
        """


class SurfaceSource(Protocol):
    """What an open terrain gets its surface from.

    A grid is a surface from the start, but a TIN must first be read and divided into blocks.
    """

    @property
    def name(self) -> str: ...

    @property
    def crs(self) -> Crs | None: ...

    @property
    def decoding(self) -> Decoding: ...

    @property
    def ready(self) -> Surface | None:
        """The surface, or None if it has yet to be built."""

    def header_warnings(self) -> Iterable[str]:
        """Return the warnings that can be given without reading any heights."""

    def surface(self, job: Job) -> Surface:
        """Return the surface. A TIN is divided into blocks the first time; nothing of a grid is read."""

    def surveyed(self, job: Job, *, for_blocks: bool) -> tuple[Heights, Surface]:
        """Return the range of heights, and the surface to read from now on. Warn of what looks wrong.

        This first pass over the terrain is the *survey*. With `for_blocks`, it copies a grid that is slow to
        read by blocks into the job's scratch store.
        """

    def close(self) -> None: ...


def nudge_for(surface: Surface, vectors: Points = _ANY_EDGE) -> Floats:
    """Return the fraction of each edge, next to either end, within which crossings are nudged.

    It is a millionth, unless the edge is so short that the terrain's coordinates could not resolve that. A
    grid has one value for all edges, and needs no `vectors`.
    """
    return np.asarray(
        np.clip(32 * resolution(surface.extent) / surface.nominal_lengths(vectors), _NUDGE, 0.01)
    )
