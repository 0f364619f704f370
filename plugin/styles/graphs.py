"""Styles for nodes and arcs."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsVectorLayer

from ..qt import tr
from .labels import label_points
from .symbols import BLUE, BROWN, GREY, by_kind, has_fields, line, marker


def style_nodes(layer: QgsVectorLayer, inside: Sequence[float] | None = None) -> None:
    """Draw critical points, with spot heights for those that are `inside` an extent and not `on_edge`."""
    if not has_fields(layer, "kind", "elev"):
        return
    layer.setRenderer(
        by_kind(
            peak=(tr("Peak"), marker("triangle", BROWN, 3)),
            pit=(tr("Pit"), marker("circle", BLUE, 2.2)),
            saddle=(tr("Saddle"), marker("diamond", GREY, 2.2)),
            edge=(tr("Lowest point of an edge"), marker("square", "black", 2)),
        )
    )
    is_spot = "kind IN ('peak', 'pit')"
    if has_fields(layer, "on_edge"):
        is_spot += " AND on_edge = 0"
    if inside:
        west, south, east, north = inside
        near = 1e-9 * max(map(abs, inside))
        is_spot += f" AND $x > {west + near!r} AND $x < {east - near!r}"
        is_spot += f" AND $y > {south + near!r} AND $y < {north - near!r}"
    label_points(layer, f"if({is_spot}, round(elev, 1), NULL)", "#333333")


def style_arcs(layer: QgsVectorLayer) -> None:
    if has_fields(layer, "kind"):
        layer.setRenderer(
            by_kind(hill=(tr("Hill"), line(0.2)), depression=(tr("Depression"), line(0.2, BLUE)))
        )


def style_ridges(layer: QgsVectorLayer) -> None:
    if has_fields(layer, "kind"):
        layer.setRenderer(by_kind(ridge=(tr("Ridge"), line(0.35)), valley=(tr("Valley"), line(0.35, BLUE))))


def style_minima(layer: QgsVectorLayer) -> None:
    if has_fields(layer, "kind"):
        pit, outlet = marker("circle", BLUE, 2.2), marker("square", "black", 2)
        layer.setRenderer(by_kind(pit=(tr("Pit"), pit), outlet=(tr("Outlet"), outlet)))
