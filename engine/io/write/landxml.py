"""What a LandXML file says before its points: its units, its CRS and the name of its surface."""

from __future__ import annotations

import math
import re
import time
from collections.abc import Mapping
from html import escape

from ...errors import option
from ...runtime.job import Job
from ...terrain.measure import vertical_unit
from ...terrain.space import Crs

_METRIC = {"meter": 1, "kilometer": 1000, "centimeter": 0.01, "millimeter": 0.001}  # the metres in each
_IMPERIAL = {"foot": 0.3048, "USSurveyFoot": 1200 / 3937, "inch": 0.0254, "mile": 1609.344}
# The schema requires these, though a surface has no use for them.
_OTHER_METRIC = (
    'areaUnit="squareMeter" volumeUnit="cubicMeter" temperatureUnit="celsius" pressureUnit="milliBars"'
)
_OTHER_IMPERIAL = (
    'areaUnit="squareFoot" volumeUnit="cubicYard" temperatureUnit="fahrenheit" pressureUnit="inHG"'
)
_OF_HEIGHTS = {"meter": 1, "feet": 0.3048}


def opening_elements(name: str, crs: Crs | None, path: str, job: Job) -> str:
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2" version="1.2" '
        + time.strftime('date="%Y-%m-%d" time="%H:%M:%S">'),
        f"<Units>{_units(crs, path, job)}</Units>",
        *([_coordinate_system(crs)] if crs else []),
        '<Application name="Isohypse"/>',
        f'<Surfaces>\n<Surface name="{_text(name)}">\n<Definition surfType="TIN">\n<Pnts>\n',
    ]
    return "\n".join(lines)


def _units(crs: Crs | None, path: str, job: Job) -> str:
    if not crs:
        job.progress.inform(f"With no CRS, {path} says that it is in metres. If not, give {option('crs')}.")
    across, upward = (crs.metres_a_unit or 0) if crs else 1, vertical_unit(crs)[1]
    linear = _named(across, _METRIC | _IMPERIAL, 1e-7)
    if crs and not linear:
        job.progress.warn(
            f"LandXML has no name for the unit {crs.unit}, so {path} says metres, and CAD will misplace it. "
            "Reproject the terrain first."
        )
    heights = None if math.isclose(across, upward, rel_tol=1e-5) else _named(upward, _OF_HEIGHTS, 1e-5)
    system, others = ("Imperial", _OTHER_IMPERIAL) if linear in _IMPERIAL else ("Metric", _OTHER_METRIC)
    elevation = f' elevationUnit="{heights}"' if heights else ""
    return f'<{system} linearUnit="{linear or "meter"}"{elevation} {others}/>'


def _named(metres: float, units: Mapping[str, float], tolerance: float) -> str | None:
    return next((name for name, own in units.items() if math.isclose(metres, own, rel_tol=tolerance)), None)


def _coordinate_system(crs: Crs) -> str:
    code = f' epsgCode="{found[1]}"' if (found := re.fullmatch(r"EPSG:(\d+)", crs.code or "")) else ""
    return f'<CoordinateSystem desc="{_text(crs.name)}"{code} ogcWktCode="{_text(crs.wkt)}"/>'


def _text(text: str) -> str:
    """Return an attribute's value. XML cannot hold control characters, even escaped."""
    return escape(re.sub(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]", " ", text))
