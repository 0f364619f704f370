"""Sorting points of any number into the tiles of a k-d tree, through the scratch store.

The tree is built on a sample, so tiles hold about equal numbers of points however those cluster.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, ragged
from ...arrays.scratch import Scratch, Stored
from ...arrays.sorting import stable_order
from ...runtime.job import Job
from ...runtime.limits import LIMITS
from ..space import NOWHERE, Extent, extent_of

_SAMPLES_A_TILE = 512
_MOST_SAMPLES = 1 << 20
_ROW = np.dtype((np.void, 24))  # x, y and z
EVERYWHERE = -np.inf, -np.inf, np.inf, np.inf


class Spool:
    """Points as they are read: in the scratch store, with their extent and an even sample."""

    def __init__(self, scratch: Scratch) -> None:
        self.batches, self.count, self.extent = list[Stored](), 0, NOWHERE
        self.scratch = scratch
        self._samples: list[Floats] = [np.empty((0, 2))]
        self._stride = max(LIMITS.delaunay_tile_points // _SAMPLES_A_TILE, 1)

    def add(self, points: Floats) -> None:
        self.batches.append(self.scratch.put(points))
        self.allow_for(points)

    def allow_for(self, points: Floats) -> None:
        """Count points that will be in the tiles, without storing them."""
        self._samples.append(points[-self.count % self._stride :: self._stride, :2].copy())
        self.count, self.extent = self.count + len(points), extent_of(points[:, 0], points[:, 1], self.extent)
        if self.count > self._stride * _MOST_SAMPLES:
            self._samples, self._stride = [self.sample[::2].copy()], 2 * self._stride

    @property
    def sample(self) -> Floats:
        return np.concatenate(self._samples)


class Node(NamedTuple):
    """A rectangle of the plane. It has the points on its west and south sides, and none on the others."""

    region: Extent
    children: tuple[int, ...] = ()  # none for a tile; or else the lesser side of a cut, and the greater
    axis: int = 0
    cut: float = np.inf


class Tiles:
    """`nodes` are in postorder, so the root is last."""

    def __init__(self, spool: Spool, scratch: Scratch, job: Job) -> None:
        self.nodes, self._scratch = list[Node](), scratch
        self._grow(spool.sample, math.ceil(spool.count / LIMITS.delaunay_tile_points), EVERYWHERE)
        self._children = np.array([own.children or (at, at) for at, own in enumerate(self.nodes)], np.int64)
        self._axes = np.array([own.axis for own in self.nodes])
        self._cuts = np.array([own.cut for own in self.nodes])
        parts = job.executor.map(lambda stored: self._sorted(spool.scratch.get(stored)), spool.batches)
        found = np.hstack([np.empty((3, 0), np.int64), *job.progress.each(parts, len(spool.batches))])
        self._node, self._address, self._size = found[:, stable_order(found[0])]

    def points_of(self, node: int) -> Floats:
        own = slice(*np.searchsorted(self._node, [node, node + 1]))
        return self._scratch.gather(self._address[own], self._size[own], _ROW).view(np.float64).reshape(-1, 3)

    def _grow(self, sample: Floats, tiles: int, region: Extent) -> int:
        """Add the nodes that cut a region into so many tiles, and return the number of its own."""
        node = Node(region)
        if tiles > 1 and len(sample) and (spans := np.ptp(sample, axis=0)).any():
            axis = int(spans.argmax())
            values = np.sort(sample[:, axis])
            cut = float(max(values[len(values) * (tiles // 2) // tiles], values[values > values[0]][0]))
            is_less, (west, south, east, north) = sample[:, axis] < cut, region
            halves = (
                ((west, south, east, cut), (west, cut, east, north))
                if axis
                else ((west, south, cut, north), (cut, south, east, north))
            )
            share = min(max(round(tiles * is_less.mean()), 1), tiles - 1)
            children = (
                self._grow(sample[is_less], share, halves[0]),
                self._grow(sample[~is_less], tiles - share, halves[1]),
            )
            node = Node(region, children, axis, cut)
        self.nodes.append(node)
        return len(self.nodes) - 1

    def _sorted(self, points: Floats) -> Ints:
        """Store some points in order of their tiles. Return [node, address or size, run]."""
        node, rows = np.full(len(points), len(self.nodes) - 1, np.int64), 3 * np.arange(len(points))
        while (cuts := self._cuts.take(node)).min(initial=np.inf) < np.inf:
            node = self._children.take(2 * node + (points.take(rows + self._axes.take(node)) >= cuts))
        sizes = np.bincount(node, minlength=len(self.nodes))
        stored = self._scratch.put(points.take(stable_order(node), axis=0))
        tiles = np.flatnonzero(sizes)
        return np.array(
            [tiles, stored.address + _ROW.itemsize * ragged.offsets_of(sizes)[tiles], sizes[tiles]], np.int64
        )
