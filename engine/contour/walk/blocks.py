"""What a walk asks of a terrain. A half-edge here has an id on which all blocks agree."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from ...arrays import Floats, Ints
from ...polygons.paths import Points
from ...running import Job
from ...terrain.recent import Recent
from ...terrain.space import Extent, resolution
from ...terrain.terrain import Surface
from ..interpolate import EdgeLevels, interpolate


class Edges(NamedTuple):
    """Edges that one level crosses."""

    half_edge: Ints
    start: Points
    end: Points
    step: Points  # from the start to the end, with no rounding that a map's lines would not have
    start_height: Floats
    end_height: Floats


class Faces(NamedTuple):
    """Triangles of one block, clockwise on the map. Side `k` runs from corner `k` to the next."""

    vertices: Ints  # [face, corner] -> its number in the block
    points: Points  # likewise
    heights: Floats
    half_edges: Ints  # [face, side]
    id: Ints


class Block(Protocol):
    nbytes: int

    def faces_near(self, extent: Extent) -> Faces:
        """All that meet a tiny extent, and perhaps a few more."""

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

    extents: Floats  # a row for each block
    ranges: Floats  # [block, lowest or highest]; endless while it is unknown

    def __init__(self, surface: Surface, recent: Recent, job: Job) -> None:
        self.surface, self.job, self._recent = surface, job, recent
        self.resolution = resolution(surface.extent)

    def __getitem__(self, number: int) -> Block:
        self.job.check()
        return self._recent.get(number, partial(self._counted, number))

    @abstractmethod
    def holding(self, half_edge: int) -> int:
        """The number of its block."""

    @abstractmethod
    def on_lattice(self, vertices: Points) -> tuple[Floats, Floats]:
        """As whole numbers, in which areas are exact."""

    def crossings(self, edges: Edges, level: float) -> tuple[Points, bool]:
        """Where a map has them, and whether all were on vertices before they moved."""
        number = np.arange(len(edges.start) + 1)
        along, tied = interpolate(
            edges.start_height,
            edges.end_height,
            np.full(len(edges.start), level),
            EdgeLevels(number, number, 0),
            self._nudge(edges),
        )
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
