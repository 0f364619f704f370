"""Lengths and areas of paths, on the plane or on the ellipsoid."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple, Union

import numpy as np

from ..arrays import Array, Floats, Ints, ragged
from ..errors import option
from .space import Crs, Ellipsoid, Extent


class Plane(NamedTuple):
    """Measures on the plane, in the units of the coordinates."""

    baseline: float  # a y near the terrain, from which areas are summed so as not to lose precision

    def steps(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Return how far east and north each point is from the one before."""
        return x[1:] - x[:-1], y[1:] - y[:-1]

    def zone(self, y: Floats) -> Floats:
        """Return the signed area between the baseline and each y, for a unit of x."""
        return y - self.baseline

    def density(self, y: Floats) -> Floats:
        """Return the area element at each y: the area of a unit of x by a unit of y."""
        return np.ones_like(y)


class Globe(NamedTuple):
    """Measures on an ellipsoid, in metres, with the same methods as `Plane`.

    x is longitude and y is latitude. Successive points must be close, such as a cell apart, because a step
    uses the radii of curvature at its middle latitude.
    """

    ellipsoid: Ellipsoid

    def steps(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        radius, e2, radians = self.ellipsoid
        cosine = np.cos((y[1:] + y[:-1]) * (radians / 2))
        w2 = (1 - e2) + e2 * cosine * cosine
        prime_vertical = radius * radians / np.sqrt(w2)
        meridional = prime_vertical * (1 - e2) / w2
        return (x[1:] - x[:-1]) * prime_vertical * cosine, (y[1:] - y[:-1]) * meridional

    def zone(self, y: Floats) -> Floats:
        """Return the signed area between the equator and each latitude, for a unit of longitude."""
        radius, e2, radians = self.ellipsoid
        sine, e = np.sin(y * radians), e2**0.5
        authalic = sine / (1 - e2 * sine * sine) + (np.arctanh(e * sine) / e if e else sine)
        zone: Floats = authalic * (radius**2 * (1 - e2) * radians / 2)
        return zone

    def density(self, y: Floats) -> Floats:
        radius, e2, radians = self.ellipsoid
        w2 = 1 - e2 * np.sin(y * radians) ** 2
        density: Floats = (radius * radians / w2) ** 2 * (1 - e2) * np.cos(y * radians)
        return density


Measure = Union[Plane, Globe]


def measure_for(extent: Extent, crs: Crs | None) -> Measure:
    """Return a `Globe` if the CRS is geographic and the extent is possible in it, or else a `Plane`."""
    ellipsoid = crs.ellipsoid if crs else None
    return Globe(ellipsoid) if ellipsoid and _fits_globe(extent, ellipsoid) else Plane(extent[3])


def crs_warnings(name: str, crs: Crs | None, measure: Measure) -> Iterator[str]:
    if crs and crs.ellipsoid and isinstance(measure, Plane):
        yield (
            f"{name} claims the geographic CRS {crs.name}, but its coordinates cannot be longitudes and "
            "latitudes. Lengths and areas are measured on the plane. Assign the right CRS with "
            f"{option('crs')}."
        )


def _fits_globe(extent: Extent, ellipsoid: Ellipsoid) -> bool:
    """Return whether an extent can be of longitudes and latitudes. Longitudes may run from 0 to 360."""
    west, south, east, north = np.degrees(np.multiply(extent, ellipsoid.radians_a_unit))
    return bool(max(-south, north) <= 90.0001 and max(-west, east) <= 360.0001)


def unwrapped(measure: Measure, extent: Extent, points: Floats) -> Floats:
    """Return rows of x and y, with longitudes moved by a full turn where that brings them nearer the extent.

    The extent's own longitudes may run from 0 to 360, say, or past 180.
    """
    if isinstance(measure, Plane):
        return points
    (west, _, east, _), x = extent, points[:, 0]
    turn = round(2 * np.pi / measure.ellipsoid.radians_a_unit, 6)
    turns = np.clip(np.round((x - (west + east) / 2) / turn), -1, 1) * ((x < west) | (x > east))
    return np.column_stack([x - turn * turns, points[:, 1]])


def ground_units(measure: Measure, y: float) -> Floats:
    """Return the lengths on the ground of a unit of x and of a unit of y, near a given y."""
    if isinstance(measure, Plane):
        return np.ones(2)
    return np.concatenate(measure.steps(np.array([0.0, 1.0]), y + np.array([-0.5, 0.5])))


def steps_between(measure: Measure, one: Floats, other: Floats) -> tuple[Floats, Floats]:
    """Return how far east and north on the ground each row of `other` is from that of `one`."""
    east, north = measure.steps(*(np.array([one[:, axis], other[:, axis]]) for axis in (0, 1)))
    return east[0], north[0]


def normals(measure: Measure, corners: Floats) -> Floats:
    """Return the normal of each triangle, as east, north and up. Its length is twice the triangle's area."""
    first = corners[:, 0]
    one, other = (
        np.column_stack([*steps_between(measure, first, own), own[:, 2] - first[:, 2]])
        for own in (corners[:, 1], corners[:, 2])
    )
    return np.cross(one, other).astype(np.float64, copy=False)


def slopes_and_aspects(measure: Measure, corners: Floats) -> tuple[Floats, Array]:
    """Return the slope of each triangle and its bearing downhill, in degrees. A level one has no bearing.

    `corners` is [triangle, corner, axis], counterclockwise.
    """
    east, north, up = normals(measure, corners).T
    # The second remainder is for a tiny negative angle, which the first rounds to 360.
    bearing = np.degrees(np.arctan2(east, north)) % 360 % 360
    slope = np.degrees(np.arctan2(np.hypot(east, north), np.abs(up)))
    return slope, np.ma.masked_array(bearing, slope == 0)


def lengths(measure: Measure, x: Floats, y: Floats, offsets: Ints) -> Floats:
    """Return the length of each path. Path `i` has the points `offsets[i]:offsets[i + 1]`."""
    east, north = measure.steps(x, y)
    east *= east
    north *= north
    east += north
    return _sum_steps(np.sqrt(east, out=east), offsets)


def swept_areas(measure: Measure, x: Floats, y: Floats, offsets: Ints) -> Floats:
    """Return the signed area between each path and the baseline, which on an ellipsoid is the equator.

    Over the paths of a ring these add up to its area, which is positive if it runs clockwise.
    """
    zone = measure.zone(y)
    trapezoids = zone[1:] + zone[:-1]
    trapezoids *= x[1:] - x[:-1]
    return _sum_steps(trapezoids, offsets) / 2


def _sum_steps(steps: Floats, offsets: Ints) -> Floats:
    """Sum the steps of each path, without the one that leads to the next path. Paths need two points."""
    bounds = np.column_stack([offsets[:-1], offsets[1:] - 1]).ravel()
    return ragged.sums(steps, bounds)[::2]


def is_metric(crs: Crs | None) -> bool:
    """Return whether lengths are known to be in metres."""
    return bool(crs and (crs.ellipsoid or crs.metres_a_unit == 1))


def format_area(area: float, crs: Crs | None) -> str:
    """Format an area for a message. It is in the unit of the fields, which is named if metres or feet."""
    if not is_metric(crs):
        unit = " ft²" if crs and abs((crs.metres_a_unit or 0) - 0.3048) < 1e-5 else ""
        return (f"{area:,.0f}" if area >= 1000 else f"{area:.3g}") + unit
    return f"{area / 1e6:,.2f} km²" if area >= 1e6 else f"{format_area(area, None)} m²"


def vertical_unit(crs: Crs | None) -> tuple[str, float, str]:
    """Return the name of the unit of heights, the metres in it, and a phrase that says how that is known."""
    if crs and (
        found := re.search(r'VERT(?:_CS|CRS)\[.*?UNIT\["([^"]*)",\s*([-+.\deE]+)', crs.wkt, re.DOTALL)
    ):
        return found[1], float(found[2]), "that of the vertical CRS"
    if crs and crs.metres_a_unit:
        return crs.unit, crs.metres_a_unit, "that of the horizontal coordinates"
    return "metre", 1, "as the terrain names none"
