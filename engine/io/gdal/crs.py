"""Coordinate reference systems."""

from __future__ import annotations

import re
from contextlib import suppress

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...terrain.space import Crs
from .binding import binding
from .interface import explained


def parse_crs(given: object) -> Crs:
    """Parse anything that GDAL understands: EPSG:32611, WKT, a PROJ string or the name of a .prj file.

    A bare number is an EPSG code. A CRS object of pyproj or rasterio is parsed from its `str`.
    """
    text = f"EPSG:{given}" if str(given).isdigit() else str(given)

    def unknown(cause: str) -> InputError:
        return InputError(f"{text!r} is not a CRS ({cause}). Give a code such as EPSG:32611, or WKT.")

    with explained(unknown):
        return binding.parse_crs(text)


def crs_in_file(text: str) -> Crs | None:
    """Parse a code, WKT or PROJ string that was found in a file, or return None.

    Other text never reaches GDAL, which would open it as a path or a URL.
    """
    text = text.strip()
    if not re.match(r"[A-Za-z]+:+\d+(\+\d+)?$|[A-Z_]+ *\[|\+proj=", text):
        return None
    try:
        return parse_crs(text)
    except InputError:
        return None


def esri_wkt(crs: Crs) -> str:
    """Return the CRS in Esri's dialect of WKT, as a .prj file holds it."""
    with explained(InputError):
        return binding.esri_wkt(crs)


def same_crs(one: Crs | None, other: Crs | None) -> bool:
    """Return whether coordinates mean the same in two CRSs. Ours are x east and y north in any of them."""
    if one is None or other is None or one == other:
        return one == other
    with explained(InputError):
        if binding.is_equivalent(one, other):
            return True
    # GDAL tells projected CRSs apart by the order of their axes, and Esri's dialect has no such order.
    with suppress(InputError), explained(InputError):
        return binding.is_equivalent(*(parse_crs(esri_wkt(crs)) for crs in (one, other)))
    return False


def horizontal(crs: Crs) -> Crs:
    """Return a CRS without what it says of heights."""
    with explained(InputError):
        return binding.horizontal(crs)


def moved(points: Floats, source: Crs | None, target: Crs | None) -> Floats:
    """Reproject rows of x, y and perhaps z. A point that cannot be transformed becomes NaN."""
    if source is None or target is None or not len(points) or same_crs(source, target):
        return points

    def impossible(cause: str) -> InputError:
        return InputError(f"Cannot move points from {source.name} to {target.name}: {cause}. Check both.")

    axes = points.shape[1]
    with explained(impossible):
        result = binding.transform(np.pad(np.nan_to_num(points), [(0, 0), (0, 3 - axes)]), source, target)
    is_lost = ~np.isfinite(np.hstack([result, points[:, :2]])).all(axis=1, keepdims=True)
    return np.where(is_lost | np.isnan(points), np.nan, result[:, :axes])
