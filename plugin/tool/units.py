"""Formatting measurements in the project's units. Heights are taken to be in the terrain's unit of length."""

from __future__ import annotations

import math

from qgis.core import QgsCoordinateReferenceSystem, QgsDistanceArea, QgsPointXY, QgsProject, QgsUnitTypes
from qgis.PyQt.QtCore import QLocale

_DISTANCES, _AREAS = QgsUnitTypes.DistanceUnit, QgsUnitTypes.AreaUnit
_NO_GROUND_UNITS = (_DISTANCES.DistanceDegrees, _DISTANCES.DistanceUnknownUnit)
_DIGITS = 6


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
        return self.length(value) + ("" if self._distance == self._own else f" ({self.own_height(value)})")

    def length(self, value: float) -> str:
        return self._spelled(value * self._scale, QgsUnitTypes.toAbbreviatedString(self._distance))

    def area(self, value: float) -> str:
        scale = QgsUnitTypes.fromUnitToUnitFactor(QgsUnitTypes.distanceToAreaUnit(self._own), self._area)
        return self._spelled(value * scale, QgsUnitTypes.toAbbreviatedString(self._area))

    def volume(self, value: float) -> str:
        return self._spelled(value * self._scale**3, QgsUnitTypes.toAbbreviatedString(self._distance) + "³")

    @property
    def _scale(self) -> float:
        return float(QgsUnitTypes.fromUnitToUnitFactor(self._own, self._distance))

    def _spelled(self, value: float, unit: str) -> str:
        most = max(0, _DIGITS - 1 - math.floor(math.log10(abs(value)))) if value else 0
        decimals = len(f"{value:.{most}f}".partition(".")[2].rstrip("0"))
        return f"{QLocale().toString(float(value), 'f', decimals)} {unit * self._is_known}".strip()
