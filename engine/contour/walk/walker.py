"""What a walk asks of a terrain. A half-edge here has an id on which all blocks agree."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from ...arrays import NONE, Floats, Ints
from ...polygons.paths import Points
from ...runtime.job import Job
from ...terrain.locate.cache import Recent
from ...terrain.space import Extent, resolution, rounding
from ...terrain.terrain import Surface
from ..trace.interpolate import AmongLevels, interpolate


class Edges(NamedTuple):
    """Edges that one level crosses."""

    start: Points
    end: Points
    step: Points  # from the start to the end, with no rounding that a map's lines would not have
    start_height: Floats
    end_height: Floats

    @property
    def high(self) -> Points:
        return np.where(self.start_height > self.end_height, self.start, self.end)

    @property
    def low(self) -> Points:
        return np.where(self.start_height > self.end_height, self.end, self.start)


class Start(NamedTuple):
    """A triangle from which a line may be followed."""

    level: float
    id: int
    entry: int  # the half-edge by which the line comes into it
    exit: int
    name: complex  # of the edge of that entry: the sum of its ends


class Leg(NamedTuple):
    """The next edges that a line crosses."""

    edges: Edges
    is_backward: bool
    is_closed: bool  # whether it is now back at its start


class Faces(NamedTuple):
    """Triangles of one block, clockwise on the map. Side `k` runs from corner `k` to the next."""

    vertices: Ints  # [face, corner] -> its number in the block
    points: Points  # likewise
    heights: Floats
    half_edges: Ints  # [face, side]
    id: Ints


class Block(Protocol):
    nbytes: int

    def faces_near(self, extent: Extent) -> Faces: ...

    def faces_crossed(self, level: float) -> Faces:
        """All that a level crosses, and perhaps a few more."""

    def follow(self, entry: int, level: float, stop: int) -> tuple[Edges, int]:
        """From a half-edge across its triangle and on, until the line leaves the block or would enter `stop`.

        Returns the edges that it has left triangles by, and the half-edge that it enters next, or NONE.
        """

    def flats(self, level: float) -> Ints:
        """By vertex: a number that those on the level share if edges on it join them, or else NONE."""

    def rim(self) -> tuple[Ints, Points]:
        """The vertices that other blocks may have too, and where they are."""


class Blocks(ABC):
    """A terrain's blocks during one job."""

    name: object = None  # tells its blocks from others of the same terrain

    def __init__(self, surface: Surface, recent: Recent, job: Job) -> None:
        self.surface, self.job, self._recent = surface, job, recent
        self.resolution = resolution(surface.extent)
        self.reach = rounding(surface.extent)  # a point as near as this to an edge is on it

    def __getitem__(self, number: int) -> Block:
        self.job.progress.check()
        return self._recent.get((self.name, number), partial(self._counted, number))

    def round(self, point: complex) -> Extent:
        """A point, and all that is the same but for rounding."""
        return (
            point.real - self.reach,
            point.imag - self.reach,
            point.real + self.reach,
            point.imag + self.reach,
        )

    def faces_near(self, extent: Extent) -> list[Faces]:
        """All that meet a tiny extent, and perhaps a few more."""
        return [self[number].faces_near(extent) for number in self.meeting(extent)]

    def legs(self, start: Start) -> Iterator[Leg]:
        """From a start until the line closes, or else to its end and then backward to its beginning."""
        for first, is_backward in ((start.entry, False), (start.exit, True)):
            here = first
            while here != NONE:
                edges, here = self[self.holding(here)].follow(here, start.level, first)
                yield Leg(edges, is_backward, here == first)
                if here == first:
                    return

    @property
    def for_searching(self) -> Blocks:
        """The same, in blocks of a size at which many can be gone through."""
        return self

    @abstractmethod
    def bounds(self) -> tuple[Floats, Floats]:
        """A row for each block: its extent, and its heights, which is endless until it is known."""

    @abstractmethod
    def meeting(self, extent: Extent) -> list[int]:
        """The blocks that meet an extent, and perhaps a few more."""

    @abstractmethod
    def extent_of(self, number: int) -> Extent: ...

    @abstractmethod
    def holding(self, half_edge: int) -> int:
        """The number of its block."""

    @abstractmethod
    def on_lattice(self, vertices: Points) -> tuple[Floats, Floats]:
        """As whole numbers, in which areas are exact."""

    def crossings(self, edges: Edges, level: float, levels: Floats | None = None) -> tuple[Points, bool]:
        """Where a map of these levels has them, and whether all were on vertices before they moved."""
        heights = edges.start_height, edges.end_height
        among = AmongLevels(*heights, level, np.array([level]) if levels is None else levels)
        along, tied = interpolate(*heights, np.full(len(edges.start), level), among, self._nudge(edges))
        return edges.start + along * edges.step, len(tied) == len(along)

    @abstractmethod
    def _nudge(self, edges: Edges) -> Floats:
        """See `nudge_for`."""

    @abstractmethod
    def _load(self, number: int) -> Block:
        """From the terrain's files, or from the scratch store."""

    def _counted(self, number: int) -> Block:
        self.job.tally.blocks_read += 1
        return self._load(number)
