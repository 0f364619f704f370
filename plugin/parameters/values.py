"""Reading the values of an algorithm's parameters, in the form that the engine takes."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProperty,
)

from ...engine import InputError
from ...engine.jobs import Kind, Option
from ..qt import tr, wkt_of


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
        return not is_null and value not in ("", [])

    def of(self, options: Iterable[Option], crs: str | None = None) -> dict[str, Any]:
        """Return the engine's keywords for the options that have a value. Extents are converted to `crs`."""
        values = {option.name: self._value_of(option, crs) for option in options if option.parameter}
        return {name: value for name, value in values.items() if value is not None}

    def real(self, name: str) -> Any:
        return self.read("Double", name) if self._has_value(name) else None

    def whole(self, name: str) -> Any:
        return self.read("Int", name) if self._has_value(name) else None

    def flag(self, name: str) -> bool:
        return bool(self.read("Boolean", name))

    def text(self, name: str) -> str:
        return str(self.read("String", name)).strip()

    def layer(self, name: str) -> Any:
        """Return a parameter's layer. For a selection, return the layer that it was made in."""
        value = self.parameters.get(name)
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            return self._replace(parameters={name: value.source}).read("VectorLayer", name)
        return self.read("Layer" if name == "INPUT" else "VectorLayer", name)

    def extent(self, name: str, crs: str | None) -> tuple[float, float, float, float]:
        """Return xmin, ymin, xmax and ymax in the CRS whose WKT is `crs`."""
        box = self.read("Extent", name, QgsCoordinateReferenceSystem.fromWkt(crs or ""))
        return box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()

    def read(self, kind: str, name: str, *arguments: Any) -> Any:
        """Call the algorithm's `parameterAs<kind>` for a parameter."""
        return getattr(self.algorithm, f"parameterAs{kind}")(self.parameters, name, self.context, *arguments)

    def _value_of(self, option: Option, crs: str | None) -> Any:
        name, kind = option.parameter, option.kind
        if kind is Kind.SWITCH:
            return not option.default if self.flag(name) else None
        if option.all_switch and self.flag(option.all_switch.parameter):
            return math.inf
        if option.all_switch and self.is_set(option.all_switch.parameter):
            return self.real(name) or 0
        if kind in (Kind.NUMBER, Kind.NUMBER_OR_ALL, Kind.REPEATED_NUMBER):
            return self.real(name)
        if kind is Kind.SCALE:
            return self.real(name) or None  # a dialog gives 0 for none
        if kind is Kind.WHOLE_NUMBER:
            return self.whole(name)
        if kind is Kind.CHOICE:
            return option.choices[self.read("Enum", name)] if self._has_value(name) else None
        if kind is Kind.NUMBERS:
            return _numbers_in(self.text(name))
        if kind in (Kind.WHOLE_NUMBERS, Kind.THREE_NAMES):
            return _words_in(self.text(name))
        if kind is Kind.EXTENT:
            return self.extent(name, crs) if self.is_set(name) else None
        if kind is Kind.CRS:
            return wkt_of(self.read("Crs", name)) if self.is_set(name) else None
        if kind is Kind.RASTER_LAYER:
            return self._raster_source(name) if self.is_set(name) else None
        return self.text(name) or option.processing_default

    def _raster_source(self, name: str) -> str:
        """What QGIS cannot load goes to the engine as it is, which says why."""
        layer = self.read("RasterLayer", name)
        return str(layer.source()) if layer else self.text(name)

    def _has_value(self, name: str) -> bool:
        return self.is_set(name) or self.algorithm.parameterDefinition(name).defaultValue() is not None


def _numbers_in(listed: str) -> list[Any]:
    """Split a list at spaces, semicolons or commas. Beside other separators, a comma may be decimal."""
    words = [word for word in re.split(r",?[;\s]+|,$", listed) if word]
    if len(words) > 1 and any("," in word for word in words):
        raise InputError(
            tr("The commas in the numbers “{}” are ambiguous. Write decimals with a point.").format(listed)
        )
    return [level for word in words for level in word.split(",")]


def _words_in(text: str) -> list[str] | None:
    """Split a list at commas or semicolons, or else at spaces."""
    return (re.split(r"\s*[,;]\s*", text) if re.search("[,;]", text) else text.split()) or None
