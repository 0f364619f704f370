"""Reading a job's query points, from one point or from a layer."""

from __future__ import annotations

import math
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeatureRequest,
    QgsProcessingException,
    QgsProcessingFeatureSource,
)

from ...engine import Feedback, InputError, Terrain, open_points
from ...engine.jobs import option
from ..qt import chosen_transform, tr, wkt_of
from .values import Values


def points_of(values: Values, terrain: Terrain, feedback: Feedback) -> Any:
    """Return the query points as rows of x and y in the terrain's CRS."""
    if values.is_set("AT") == values.is_set("POINTS"):
        raise InputError(tr("Give either {} or {} to say where.").format(option("at"), option("points")))
    if values.is_set("AT"):
        point = values.read("Point", "AT", QgsCoordinateReferenceSystem.fromWkt(terrain.crs or ""))
        return [(point.x(), point.y())]
    if (source := values.read("Source", "POINTS")) is None:
        raise QgsProcessingException(values.algorithm.invalidSourceError(values.parameters, "POINTS"))
    points: list[tuple[float, float]] = []
    as_they_are = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    for feature in source.getFeatures(QgsFeatureRequest().setNoAttributes(), as_they_are):
        points += [(at.x(), at.y()) for at in feature.geometry().vertices()] or [(math.nan, math.nan)]
    target = QgsCoordinateReferenceSystem.fromWkt(terrain.crs or "")
    if operation := chosen_transform(source.sourceCrs(), target, values.context):
        return [_transformed(point, operation) for point in points]
    return open_points(points, terrain, crs=wkt_of(source.sourceCrs()), feedback=feedback)


def _transformed(point: tuple[float, float], operation: QgsCoordinateTransform) -> tuple[float, float]:
    try:
        moved = operation.transform(*point)
    except QgsCsException:
        return math.nan, math.nan
    return moved.x(), moved.y()
