"""Exact orientation and in-circle tests of many points at once, for any floating-point coordinates.

Each is first worked out in floating point, with a bound on its rounding error. Most cases that this
leaves in doubt are ties on a lattice, and are recognised as such. The rest are done again in Python's
integers.
"""

from __future__ import annotations

import numpy as np

from ...arrays import Array, Bools, Floats, Ints
from ..space import Points

_TURN_ERROR, _CIRCLE_ERROR = 4e-16, 1e-14  # of a bound on the terms of each determinant
_UNDERFLOW = 1e-290
_TURN_STEPS, _CIRCLE_STEPS = 2.0**26, 2.0**12  # products of whole numbers below these are exact


class Predicates:
    """The tests of one set of distinct points, which they take by number."""

    def __init__(self, points: Points) -> None:
        self.points, coordinates = points, points.view(np.float64)
        fraction, exponent = np.frexp(coordinates[coordinates != 0])
        digits = np.ldexp(fraction, 53).astype(np.int64)
        # Every coordinate is a whole multiple of this power of two.
        self._grain = float(
            np.ldexp((digits & -digits).astype(np.float64), exponent - 53).min(initial=np.inf)
        )

    def turns(self, a: Ints, b: Ints, c: Ints) -> Floats:
        """Return a number that is positive where `a`, `b` and `c` run counterclockwise, and 0 in a row."""
        return self.turns_at(*(self.points.take(own) for own in (a, b, c)))

    def turns_at(self, a: Points, b: Points, c: Points) -> Floats:
        """The same, given the coordinates."""
        one, other = b - a, c - a
        plus, minus = one.real * other.imag, one.imag * other.real
        turns: Floats = plus - minus
        if len(rows := (np.abs(turns) <= _TURN_ERROR * np.abs(plus + minus) + _UNDERFLOW).nonzero()[0]):
            one, other = one.take(rows), other.take(rows)
            is_zero = ((one.real == 0) | (other.imag == 0)) & ((one.imag == 0) | (other.real == 0))
            if len(rows := rows[~is_zero & self._are_inexact(_TURN_STEPS, one, other)]):
                (x, y), (u, v) = _whole_steps(a.take(rows), b.take(rows), c.take(rows))
                turns[rows] = np.sign(x * v - y * u)
        return turns

    def are_illegal(self, a: Ints, b: Ints, left: Ints, right: Ints) -> Bools:
        """Return whether the edge from `a` to `b` must give way to that between the apexes on its sides.

        If all four lie on one circle, the edge that stays avoids the last of them in order of x and then y.
        That is a symbolic perturbation, so any set of points has just one Delaunay triangulation.
        """
        p, q, c, d = (self.points.take(own) for own in (a, b, left, right))
        # The angles at the apexes add up to more than a half turn if this product is below the real axis.
        product = ((q - c) * (p - d)) * ((p - c) * (q - d)).conj()
        is_illegal: Bools = product.imag < 0
        is_in_doubt = np.abs(product.imag) <= _CIRCLE_ERROR * np.abs(product.real) + _UNDERFLOW
        if len(rows := is_in_doubt.nonzero()[0]):
            p, q, c, d = (own.take(rows) for own in (p, q, c, d))
            is_illegal[rows] = self._near_ties(p, q, c, d, product.imag.take(rows))
        return is_illegal

    def _near_ties(self, p: Points, q: Points, c: Points, d: Points, sine: Floats) -> Bools:
        is_rectangle = ((c == p.real + 1j * q.imag) & (d == q.real + 1j * p.imag)) | (
            (d == p.real + 1j * q.imag) & (c == q.real + 1j * p.imag)
        )
        sine = sine * ~is_rectangle
        is_inexact = self._are_inexact(_CIRCLE_STEPS, q - c, p - d, p - c, q - d)
        if len(rows := np.flatnonzero(is_inexact & ~is_rectangle)):
            (px, py), (qx, qy), (cx, cy) = _whole_steps(*(own.take(rows) for own in (d, p, q, c)))
            lifted = (px * px + py * py) * (qx * cy - qy * cx) + (qx * qx + qy * qy) * (cx * py - cy * px)
            sine[rows] = -np.sign(lifted + (cx * cx + cy * cy) * (px * qy - py * qx))
        return np.where(sine == 0, np.maximum(p, q) > np.maximum(c, d), sine < 0)

    def _are_inexact(self, most: float, *steps: Points) -> Bools:
        """Return whether any of some differences is too many grains long for floating point to be exact."""
        is_long: Bools = np.abs(steps).max(axis=0) >= most * self._grain
        return is_long | (self._grain < 1e-60)


def _whole_steps(origin: Points, *others: Points) -> Array:
    """Return [other, axis, row]: the steps from one point to others, as integers in a unit for each row."""
    every = np.array([origin, *others])
    fraction, exponent = np.frexp(np.stack([every.real, every.imag], axis=1))
    whole = np.ldexp(fraction, 53).astype(np.int64).astype(object) << (
        exponent - exponent.min(axis=(0, 1))
    ).astype(object)
    steps: Array = whole[1:] - whole[0]
    return steps
