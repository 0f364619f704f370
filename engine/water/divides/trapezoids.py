"""Parts of triangles between two flow paths, in barycentric coordinates.

Flow across a triangle is parallel, so one number says which path a point is on: the share of the triangle's
flow that passes to one side of it. That is the *stream function*, which runs from 0 to 1.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ..routing.field import Field, within_edge


class Flows(NamedTuple):
    """A table of triangles, which may repeat. Both columns are [row, corner], or by the side leaving that."""

    flux: Floats
    stream: Floats  # the stream function

    @classmethod
    def of(cls, field: Field, triangles: Ints) -> Flows:
        flux = field.flux[:-1].reshape(-1, 3).take(triangles, axis=0)
        stream = np.cumsum(flux, axis=1) - flux
        stream[:, 2] = np.where(flux[:, 2] == 0, 0, np.where(flux[:, 1] == 0, stream[:, 1], stream[:, 2]))
        stream -= stream.min(axis=1, keepdims=True)
        return cls(flux, stream / stream.max(axis=1, keepdims=True))

    def at(self, weights: Floats) -> Floats:
        """Return the stream function at a point of each triangle."""
        return within_edge((weights * self.stream).sum(axis=1))

    def on_side(self, side: Ints, along: Floats) -> Floats:
        """The same for a fraction of the way along the side 0, 1 or 2."""
        start, end = (self.stream[np.arange(len(side)), own] for own in (side, side - 2))
        return np.where(along == 1, end, start + along * (end - start))

    def progress(self, weights: Floats) -> Floats:
        """Return a linear measure of how far downstream a point of each triangle is. It spans about 1."""
        rates = np.roll(self.flux, -1, axis=1)
        progress: Floats = -(weights * rates).sum(axis=1) / np.abs(rates).sum(axis=1)
        return progress

    def crossing(self, stream: Floats, sign: int, near: Floats) -> tuple[Ints, Floats]:
        """Return the side by which each path leaves, or with a `sign` of -1 enters, and where along it.

        Where that is a corner, the side is the one that the path `near` crosses.
        """
        start, end, own = self.stream, np.roll(self.stream, -1, axis=1), np.arange(len(stream))
        gap = np.abs(near[:, None] - (start + end) / 2) - np.abs(end - start) / 2
        side = np.where(sign * self.flux > 0, gap, np.inf).argmin(axis=1)
        start, end = start[own, side], end[own, side]
        return side, within_edge((stream - start) / (end - start))

    def ends(self, stream: Floats, sign: int) -> Floats:
        """Return those crossings as weights."""
        return weights_on(*self.crossing(stream, sign, stream))


def weights_on(side: Ints, along: Floats) -> Floats:
    """Return [point, corner] for points on the side 0, 1 or 2."""
    weights, own = np.zeros((len(side), 3)), np.arange(len(side))
    weights[own, side], weights[own, side - 2] = 1 - along, along
    return weights


class Trapezoids(NamedTuple):
    """A table of trapezoids whose parallel sides run along the flow, from where it enters their triangles."""

    triangle: Ints
    # [trapezoid, corner, weight], clockwise: the first path's entry and end, then the second's end and entry
    corners: Floats

    @classmethod
    def across(cls, flows: Flows, triangle: Ints, low: Floats, high: Floats) -> Trapezoids:
        """Return the whole ground between two values of the stream function, which has no corner inside."""
        ends = (flows.ends(stream, sign) for stream, sign in ((low, -1), (low, 1), (high, 1), (high, -1)))
        return cls(triangle, np.stack([*ends], axis=1))

    def halves(self) -> tuple[Floats, Floats]:
        """Cut each along a diagonal. Return the shares of area and the centroids, by [half, trapezoid]."""
        first = self.corners[:, 0]
        second, third, fourth = (self.corners - self.corners[:, :1]).transpose(1, 0, 2)[1:]
        pairs = (second, third), (third, fourth)
        shares = np.abs([one[:, 0] * other[:, 1] - one[:, 1] * other[:, 0] for one, other in pairs])
        return shares, np.array([first + (one + other) / 3 for one, other in pairs])


NO_TRAPEZOIDS = Trapezoids(np.empty(0, np.int64), np.empty((0, 4, 3)))
