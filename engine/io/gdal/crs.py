"""Coordinate reference systems."""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...terrain.space import Crs, Ellipsoid
from ..text import open_text
from .calls import calling_gdal, osr


def parse_crs(text: str) -> Crs:
    """From anything that GDAL understands: EPSG:32611, WKT, a PROJ string or the name of a .prj file."""

    def unknown(cause: str) -> InputError:
        return InputError(f"{text!r} is not a CRS ({cause}). Give a code such as EPSG:32611, or WKT.")

    with calling_gdal(unknown) as calls:
        reference = osr.SpatialReference()
        calls.require(reference.SetFromUserInput(text) == 0)
        return describe_crs(reference)


def crs_in_file(text: str) -> Crs | None:
    """From a code or WKT in a file, or None if it is neither. No file may send GDAL to a path or a URL."""
    text = text.strip()
    if not re.match(r"[A-Za-z]+:+\d+(\+\d+)?$|[A-Z_]+ *\[|\+proj=", text):
        return None
    try:
        return parse_crs(text)
    except InputError:
        return None


def crs_beside(path: str) -> tuple[Crs | None, list[str]]:
    """That of the .prj file of the same name, and that file if there is one."""
    sidecar = Path(path).with_suffix(".prj")
    if not sidecar.is_file():
        return None, []
    with open_text(str(sidecar)) as text:
        return crs_in_file(text.read()), [str(sidecar)]


def esri_wkt(crs: Crs) -> str:
    """As a .prj file holds it."""
    with calling_gdal(InputError):
        return str(spatial_reference(crs).ExportToWkt(["FORMAT=WKT1_ESRI"]))


def describe_crs(reference: Any) -> Crs:
    wkt, name = reference.ExportToWkt(["FORMAT=WKT2_2018"]), reference.GetName() or "unnamed"
    code = (
        reference.GetAuthorityCode(None)
        and f"{reference.GetAuthorityName(None)}:{reference.GetAuthorityCode(None)}"
    )
    name += f" ({code})" if code else ""
    if not reference.IsGeographic():
        return Crs(wkt, name, code, reference.GetLinearUnitsName(), None, reference.GetLinearUnits())
    radius = reference.GetSemiMajor()
    ellipsoid = Ellipsoid(radius, 1 - (reference.GetSemiMinor() / radius) ** 2, reference.GetAngularUnits())
    return Crs(wkt, name, code, reference.GetAngularUnitsName(), ellipsoid, None)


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


def moved(points: Floats, source: Crs | None, target: Crs | None) -> Floats:
    """Rows of x and y in another CRS, or NaN where they have no place in it."""
    if source is None or target is None or same_crs(source, target) or not len(points):
        return points

    def impossible(cause: str) -> InputError:
        return InputError(f"Cannot move points from {source.name} to {target.name}: {cause}. Check both.")

    with calling_gdal(impossible) as calls:
        transformation = osr.CreateCoordinateTransformation(
            spatial_reference(source), spatial_reference(target)
        )
        calls.require(transformation)
        result = np.full_like(points, np.nan)
        for row in np.flatnonzero(~np.isnan(points).any(axis=1)):
            with suppress(RuntimeError):  # if the host has turned GDAL's exceptions on
                result[row] = transformation.TransformPoint(*points[row].tolist())[:2]
        calls.forgive()
    return np.where(np.isfinite(result), result, np.nan)
