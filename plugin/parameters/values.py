"""Declaring parameters in a line each, and reading their values for the engine."""

from __future__ import annotations

from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
    QgsProperty,
)
from qgis.core import QgsProcessingParameterDefinition as Parameter

__all__ = [
    "Parameter",
    "Values",
    "advanced",
    "explained",
    "flag",
    "further_sink",
    "is_advanced",
    "real",
    "sink",
    "text",
    "whole",
]


def real(name: str, label: str, default: float | None = None) -> Parameter:
    """Optional if it has no default."""
    parameter = QgsProcessingParameterNumber(
        name, label, QgsProcessingParameterNumber.Type.Double, default, default is None
    )
    parameter.setMetadata({"widget_wrapper": {"decimals": 6}})
    return parameter


def whole(name: str, label: str, default: int | None = None, *, least: int = 1) -> Parameter:
    kind = QgsProcessingParameterNumber.Type.Integer
    return QgsProcessingParameterNumber(name, label, kind, default, default is None, least)


def flag(name: str, label: str) -> Parameter:
    return QgsProcessingParameterBoolean(name, label, False)


def text(name: str, label: str, default: str | None = None) -> Parameter:
    return QgsProcessingParameterString(name, label, default, optional=True)


def sink(name: str, label: str, geometry: str, **settings: bool) -> Parameter:
    """`geometry` is Point, Line, Polygon or AnyGeometry."""
    kind = getattr(QgsProcessing.SourceType, f"TypeVector{geometry}")
    return QgsProcessingParameterFeatureSink(name, label, kind, **settings)


def further_sink(name: str, label: str, geometry: str, *, by_default: bool = False) -> Parameter:
    return sink(name, label, geometry, optional=True, createByDefault=by_default)


def explained(parameter: Parameter, about: str) -> Parameter:
    parameter.setHelp(about)
    return parameter


def advanced(parameter: Parameter, about: str) -> Parameter:
    parameter.setFlags(parameter.flags() | Parameter.Flag.FlagAdvanced)
    return explained(parameter, about)


def is_advanced(parameter: Parameter) -> bool:
    return bool(parameter.flags() & Parameter.Flag.FlagAdvanced)


class Values(NamedTuple):
    """The parameters of one run. Processing reads an unset number as 0; here it is None."""

    algorithm: QgsProcessingAlgorithm
    parameters: dict[str, Any]
    context: QgsProcessingContext

    def is_set(self, name: str) -> bool:
        value = self.parameters.get(name)
        if isinstance(value, QgsProperty):
            value, _ = value.value(self.context.expressionContext())
        is_null = value is None or (hasattr(value, "isNull") and value.isNull())
        return not is_null and value != ""

    def real(self, name: str) -> Any:
        return self.read("Double", name) if self._has_value(name) else None

    def whole(self, name: str) -> Any:
        return self.read("Int", name) if self._has_value(name) else None

    def flag(self, name: str) -> bool:
        return bool(self.read("Boolean", name))

    def text(self, name: str) -> str:
        return str(self.read("String", name)).strip()

    def layer(self, name: str) -> Any:
        """Also the layer of which the parameter is a selection."""
        value = self.parameters.get(name)
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            return self._replace(parameters={name: value.source}).read("VectorLayer", name)
        return self.read("Layer" if name == "INPUT" else "VectorLayer", name)

    def extent(self, name: str, crs: str | None) -> tuple[float, float, float, float]:
        """In the CRS that has this WKT."""
        box = self.read("Extent", name, QgsCoordinateReferenceSystem.fromWkt(crs or ""))
        return box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()

    def read(self, kind: str, name: str, *arguments: Any) -> Any:
        """`parameterAs<kind>`."""
        return getattr(self.algorithm, f"parameterAs{kind}")(self.parameters, name, self.context, *arguments)

    def _has_value(self, name: str) -> bool:
        return self.is_set(name) or self.algorithm.parameterDefinition(name).defaultValue() is not None
