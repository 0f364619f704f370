"""The look of a topographic map's contours, spot heights and tints."""

from __future__ import annotations

import itertools
import math

from qgis.core import (
    QgsFeatureRequest,
    QgsRendererRange,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor

from ..qt import tr
from .areas import height_ramp, tinted
from .labels import label_lines, label_points, open_gaps, tint_halos
from .lines import ticked_line
from .symbols import by_kind, by_rules, has_fields, line, marker

_BROWN, _BLACK, _SEA, _SHORE = "#a2672f", "#222222", "#cfe5f2", "#3f86b5"
_TINTS = ("#c4dfb2", "#e0edc2", "#f8f5d3", "#f8e6c0", "#f0d6b8", "#f9f1e9")
_INDEX_WIDTH, _WIDTH, _SUPPLEMENTARY_WIDTH, _COAST_WIDTH = 0.32, 0.13, 0.11, 0.25  # in millimetres
_MOST_TINTS = 12
_IS_COAST = "elev = 0 AND \"class\" = 'intermediate'"  # any other line at 0 is an index contour


def style_map_contours(layer: QgsVectorLayer) -> None:
    if not has_fields(layer, "elev", "class", "ticks"):
        return
    dashed = line(_SUPPLEMENTARY_WIDTH, _BROWN)
    dashed.symbolLayer(0).setCustomDashVector([1.6, 0.9])
    dashed.symbolLayer(0).setUseCustomDashPattern(True)
    dashed.symbolLayer(0).setPenCapStyle(Qt.PenCapStyle.FlatCap)
    coast = [(tr("Coast"), _IS_COAST, line(_COAST_WIDTH, _SHORE))] if _heights_where(layer, _IS_COAST) else []
    layer.setRenderer(
        by_rules(
            (tr("Index contour"), "\"class\" = 'index'", line(_INDEX_WIDTH, _BROWN)),
            (
                _with_interval(layer),
                f"\"class\" = 'intermediate' AND NOT ({_IS_COAST})",
                line(_WIDTH, _BROWN),
            ),
            (tr("Supplementary contour"), "\"class\" = 'supplementary'", dashed),
            (tr("Depression"), "ticks = 1", ticked_line(_WIDTH, _BROWN)),
            *coast,
        )
    )
    label_lines(layer, "if(\"class\" = 'index', to_string(elev), NULL)", _BROWN, 7)
    _blend_halos(layer)
    open_gaps(layer, layer)


def style_spots(layer: QgsVectorLayer) -> None:
    """Heights have a decimal only where the spots stand out by a few units or less."""
    if not has_fields(layer, "kind", "elev", "prominence"):
        return
    kinds = {
        "peak": (tr("Summit"), marker("equilateral_triangle", _BLACK, 1.9)),
        "pit": (tr("Pit"), marker("circle", _BLACK, 1)),
        "saddle": (tr("Pass"), marker("cross2", _BLACK, 1.2)),
    }
    for kind, (_, symbol) in kinds.items():
        symbol.symbolLayer(0).setStrokeColor(QColor(_BLACK))
        symbol.symbolLayer(0).setStrokeWidth(0.18 if kind == "saddle" else 0)
    layer.setRenderer(by_kind(**kinds))
    least = float(layer.minimumValue(layer.fields().indexOf("prominence")) or 0)
    decimals = 0 if least >= 3 else 1 if least >= 0.15 else 2
    label_points(layer, f"replace(format_number(elev, {decimals}, 'en'), ',', '')", _BLACK, 7)
    _blend_halos(layer)


def style_tints(layer: QgsVectorLayer) -> None:
    """Tint the bands in steps of several intervals, so that the legend fits on the page."""
    if not has_fields(layer, "elev_min", "elev_max") or not layer.featureCount():
        return
    lows, highs = (layer.fields().indexOf(name) for name in ("elev_min", "elev_max"))
    lowest, highest = float(layer.minimumValue(lows)), float(layer.maximumValue(highs))
    interval, coast = highest - float(layer.maximumValue(lows)), float(layer.minimumValue(highs))
    renderer = tinted(_tint_ranges(lowest, highest, interval or 1), _TINTS)
    if lowest == 0 and coast < 1e-5 * interval:  # a band at sea level with next to no height is the sea
        sea = renderer.sourceSymbol().clone()
        sea.setColor(QColor(_SEA))
        renderer.updateRangeLowerValue(len(renderer.ranges()) - 1, coast)
        renderer.addClassRange(QgsRendererRange(0, coast, sea, tr("Sea")))
    layer.setRenderer(renderer)


def _heights_where(layer: QgsVectorLayer, condition: str) -> list[float]:
    request = QgsFeatureRequest().setFilterExpression(condition).setFlags(QgsFeatureRequest.Flag.NoGeometry)
    return sorted({float(own["elev"]) for own in layer.getFeatures(request)})


def _with_interval(layer: QgsVectorLayer) -> str:
    """Return the legend's entry for intermediate contours, which tells the reader the interval."""
    heights = _heights_where(layer, "\"class\" <> 'supplementary'")
    if len(heights) < 2:
        return tr("Contour")
    return tr("Contour, every {}").format(f"{min(high - low for low, high in zip(heights, heights[1:])):.6g}")


def _tint_ranges(lowest: float, highest: float, interval: float) -> list[tuple[float, float]]:
    """Return ranges that each span a whole number of intervals, and end at round heights if those do."""
    multiples = (digit * 10**power for power in itertools.count() for digit in (1, 2, 4, 5))
    steps = (own * interval for own in multiples if str(own)[0] in "15" or _is_round(own * interval))
    step = next(own for own in steps if highest - lowest <= _MOST_TINTS * own)
    first, stop = math.floor(lowest / step + 1e-6), math.ceil(highest / step - 1e-6)
    return [(round(own * step, 9), round((own + 1) * step, 9)) for own in range(first, max(stop, first + 1))]


def _is_round(number: float) -> bool:
    return f"{number:e}"[:4] in ("1.00", "2.00", "2.50", "5.00")


def _blend_halos(layer: QgsVectorLayer) -> None:
    """Give each halo about the tint of the ground under it."""
    field, ramp = layer.fields().indexOf("elev"), height_ramp(_TINTS)
    low, high = float(layer.minimumValue(field) or 0), float(layer.maximumValue(field) or 0)
    if low < high:
        stops = ", ".join(f"{step / 5}, '{ramp.color(step / 5).darker(103).name()}'" for step in range(6))
        share = f"scale_linear(elev, {low!r}, {high!r}, 0, 1)"
        tint_halos(layer, f"ramp_color(create_ramp(map({stops})), {share})")
