"""Formatting measurements in the project's units. Heights are taken to be in the terrain's unit of length."""

from __future__ import annotations

import math
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsDistanceArea, QgsPointXY, QgsProject, QgsUnitTypes
from qgis.PyQt.QtCore import QLocale

from ..qt import tr

_DISTANCES, _AREAS = QgsUnitTypes.DistanceUnit, QgsUnitTypes.AreaUnit
_NO_GROUND_UNITS = (_DISTANCES.DistanceDegrees, _DISTANCES.DistanceUnknownUnit)
_DIGITS, _DIGITS_IF_LARGE = 6, 4
# The unit in which a measure is shown once it is at least one of that.
_LARGER = {
    _DISTANCES.DistanceMeters: _DISTANCES.DistanceKilometers,
    _DISTANCES.DistanceFeet: _DISTANCES.DistanceMiles,
}


class Units:
    def __init__(self, crs: QgsCoordinateReferenceSystem) -> None:
        project, self._crs = QgsProject.instance(), crs
        self._own = _DISTANCES.DistanceMeters if crs.isGeographic() else crs.mapUnits()
        self._is_known = self._own not in _NO_GROUND_UNITS
        self._distance, self._area = project.distanceUnits(), project.areaUnits()
        if not self._is_known or self._distance in _NO_GROUND_UNITS:
            self._distance = self._own
        if not self._is_known or self._area in (_AREAS.AreaSquareDegrees, _AREAS.AreaUnknownUnit):
            self._area = QgsUnitTypes.distanceToAreaUnit(self._own)

    def between(self, one: QgsPointXY, other: QgsPointXY) -> float:
        """Return the distance between two points as the engine does: in metres for a geographic CRS."""
        ruler = QgsDistanceArea()
        if self._crs.isGeographic():
            ruler.setSourceCrs(self._crs, QgsProject.instance().transformContext())
            ruler.setEllipsoid(self._crs.ellipsoidAcronym())
        return float(ruler.measureLine(one, other))

    def own_height(self, value: float) -> str:
        """Format a height in the terrain's own unit."""
        return self._spelled(value, QgsUnitTypes.toAbbreviatedString(self._own))

    def height(self, value: float) -> str:
        """Format a height in the project's unit, and also in the terrain's, in which levels are round."""
        return self.relief(value) + ("" if self._distance == self._own else f" ({self.own_height(value)})")

    def relief(self, value: float) -> str:
        """Format a difference in height."""
        return self._spelled(value * self._scale, QgsUnitTypes.toAbbreviatedString(self._distance))

    def length(self, value: float) -> str:
        return self._in_best(value * self._scale, self._distance, _LARGER.get(self._distance))

    def area(self, value: float) -> str:
        square = QgsUnitTypes.distanceToAreaUnit
        larger = next(
            (square(large) for small, large in _LARGER.items() if square(small) == self._area), None
        )
        return self._in_best(
            value * QgsUnitTypes.fromUnitToUnitFactor(square(self._own), self._area), self._area, larger
        )

    def volume(self, value: float) -> str:
        value, unit = value * self._scale**3, QgsUnitTypes.toAbbreviatedString(self._distance) + "³"
        if abs(value) < 1e6 or not self._is_known:
            return self._spelled(value, unit)
        return self._spelled(value / 1e6, tr("million {}").format(unit), _DIGITS_IF_LARGE)

    @property
    def _scale(self) -> float:
        return float(QgsUnitTypes.fromUnitToUnitFactor(self._own, self._distance))

    def _in_best(self, value: float, unit: Any, larger: Any) -> str:
        if larger is not None and (large := value * QgsUnitTypes.fromUnitToUnitFactor(unit, larger)) >= 1:
            return self._spelled(large, QgsUnitTypes.toAbbreviatedString(larger), _DIGITS_IF_LARGE)
        return self._spelled(value, QgsUnitTypes.toAbbreviatedString(unit))

    def _spelled(self, value: float, unit: str, digits: int = _DIGITS) -> str:
        most = max(0, digits - 1 - math.floor(math.log10(abs(value)))) if value else 0
        decimals = len(f"{value:.{most}f}".partition(".")[2].rstrip("0"))
        return f"{QLocale().toString(float(value), 'f', decimals)} {unit * self._is_known}".strip()
