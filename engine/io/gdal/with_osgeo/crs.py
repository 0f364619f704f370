"""Coordinate reference systems."""

from __future__ import annotations

from typing import Any

import numpy as np
from osgeo import osr

from ....arrays import Floats, ragged
from ....terrain.space import Crs, Ellipsoid
from .calls import calling_gdal

_POINTS_A_CALL = 1 << 14  # limited, because GDAL takes and returns them as Python objects


def parse_crs(text: str) -> Crs:
    with calling_gdal() as calls:
        reference = osr.SpatialReference()
        calls.require(reference.SetFromUserInput(text) == 0)
        return describe_crs(reference)


def esri_wkt(crs: Crs) -> str:
    with calling_gdal():
        return str(spatial_reference(crs).ExportToWkt(["FORMAT=WKT1_ESRI"]))


def is_equivalent(one: Crs, other: Crs) -> bool:
    with calling_gdal():
        options = ["IGNORE_DATA_AXIS_TO_SRS_AXIS_MAPPING=YES"]
        return bool(spatial_reference(one).IsSame(spatial_reference(other), options))


def horizontal(crs: Crs) -> Crs:
    with calling_gdal():
        if (reference := spatial_reference(crs)).GetAxesCount() < 3:
            return crs
        reference.DemoteTo2D(None)
        return describe_crs(reference)


def transform(points: Floats, source: Crs, target: Crs) -> Floats:
    with calling_gdal() as calls:
        operation = osr.CreateCoordinateTransformation(spatial_reference(source), spatial_reference(target))
        calls.require(operation)
        parts = [_transformed(operation, points[some]) for some in ragged.slices(len(points), _POINTS_A_CALL)]
        calls.clear_errors()  # a point that fails is reported as an error, and comes back infinite
    return np.concatenate(parts)


def _transformed(operation: Any, points: Floats) -> Floats:
    """Transform points. If GDAL raises, bisect to find the points that fail, and make those NaN."""
    try:
        return np.array(operation.TransformPoints(points.tolist()))
    except RuntimeError:  # for some point, if the host has turned GDAL's exceptions on
        if len(points) == 1:
            return points * np.nan
        return np.concatenate([_transformed(operation, half) for half in np.array_split(points, 2)])


def describe_crs(reference: Any) -> Crs:
    wkt, name = reference.ExportToWkt(["FORMAT=WKT2_2018"]), reference.GetName()
    number = reference.GetAuthorityCode(None)
    code = number and f"{reference.GetAuthorityName(None)}:{number}"
    if not reference.IsGeographic():
        return Crs.of(wkt, name, code, reference.GetLinearUnitsName(), reference.GetLinearUnits())
    ellipsoid = Ellipsoid.of(reference.GetSemiMajor(), reference.GetSemiMinor(), reference.GetAngularUnits())
    return Crs.of(wkt, name, code, reference.GetAngularUnitsName(), ellipsoid)


def spatial_reference(crs: Crs) -> Any:
    reference = osr.SpatialReference(crs.wkt)
    reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return reference
