"""Geometries that a user holds in memory: shapely's, and geopandas's series and frames of them.

They are known by what they can do, so neither package is imported unless the user has done so.
"""

from __future__ import annotations

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...features import wkb
from ...runtime.optional import require
from ...terrain.space import Crs
from ..files.paths import is_path
from ..gdal.crs import parse_crs
from .inputs import choose


class Shapes(NamedTuple):
    paths: wkb.Paths  # a missing or empty geometry is a point at NaN
    crs: Crs | None
    frame: Any  # the GeoDataFrame, if they are from one

    def heights_from(self, field: str, subject: str) -> Floats:
        """Return each point's value in a column of the frame."""
        names = [] if self.frame is None else list(self.frame.columns)
        column = self.frame[names[choose(list(map(str, names)), field, subject, "column")]]
        try:
            values = column.to_numpy(np.float64, na_value=np.nan)
        except (TypeError, ValueError):
            raise InputError(f"The column {field} does not hold numbers. Choose another.") from None
        return np.repeat(values[self.paths.geometry], self.paths.sizes)


def shapes_in(given: Any) -> Shapes | None:
    """Return the paths of a geometry, or of a collection of them. None means that it is no such thing."""
    if is_path(given):
        return None
    frame = given if hasattr(given, "set_geometry") and hasattr(given, "columns") else None
    members = given if frame is None else getattr(frame, "geometry", None)

    def is_geometry(value: object) -> bool:
        return hasattr(value, "geom_type") and hasattr(value, "wkb") and not hasattr(value, "crs")

    if is_geometry(members):
        members = [members]
    if getattr(members, "dtype", np.dtype(object)).kind != "O" or not isinstance(members, Collection):
        return None
    members = list(members)
    if not (any(map(is_geometry, members)) or hasattr(given, "crs")):
        return None
    if not all(own is None or is_geometry(own) for own in members):
        raise InputError("A list of geometries must hold nothing else.")
    shapely = require("shapely", "Taking geometries", version=2)
    present = [shapely.Point(np.nan, np.nan) if own is None or own.is_empty else own for own in members]
    data = shapely.to_wkb(np.array(present, object), output_dimension=3, byte_order=1)
    crs = getattr(given, "crs", None)
    return Shapes(wkb.decode(data), None if crs is None else parse_crs(crs), frame)
