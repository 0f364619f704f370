"""Coordinate reference systems."""

from __future__ import annotations

from typing import Any

from ...errors import InputError
from ...terrain.space import Crs, Ellipsoid
from .calls import calling_gdal, osr


def parse_crs(text: str) -> Crs:
    """From anything that GDAL understands: EPSG:32611, WKT, a PROJ string or the name of a .prj file."""

    def unknown(cause: str) -> InputError:
        return InputError(f"{text!r} is not a CRS ({cause}). Give a code such as EPSG:32611, or WKT.")

    with calling_gdal(unknown) as calls:
        reference = osr.SpatialReference()
        calls.require(reference.SetFromUserInput(text) == 0)
        return describe_crs(reference)


def describe_crs(reference: Any) -> Crs:
    wkt, name = reference.ExportToWkt(["FORMAT=WKT2_2018"]), reference.GetName() or "unnamed"
    if code := reference.GetAuthorityCode(None):
        name += f" ({reference.GetAuthorityName(None)}:{code})"
    if not reference.IsGeographic():
        return Crs(wkt, name, reference.GetLinearUnitsName(), None)
    radius = reference.GetSemiMajor()
    ellipsoid = Ellipsoid(radius, 1 - (reference.GetSemiMinor() / radius) ** 2, reference.GetAngularUnits())
    return Crs(wkt, name, reference.GetAngularUnitsName(), ellipsoid)


def spatial_reference(crs: Crs) -> Any:
    """With x east and y north, whatever the CRS's own order."""
    reference = osr.SpatialReference(crs.wkt)
    reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return reference


def same_crs(one: Crs | None, other: Crs | None) -> bool:
    if one is None or other is None or one == other:
        return one == other
    with calling_gdal(InputError):
        options = ["IGNORE_DATA_AXIS_TO_SRS_AXIS_MAPPING=YES"]
        return bool(spatial_reference(one).IsSame(spatial_reference(other), options))
