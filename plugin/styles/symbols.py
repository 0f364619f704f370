"""The colours, symbols and renderers that the styles share."""

from __future__ import annotations

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsFeatureRenderer,
    QgsFeatureRequest,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsProperty,
    QgsRendererCategory,
    QgsRuleBasedRenderer,
    QgsSymbol,
    QgsSymbolLayer,
    QgsVectorLayer,
)

BROWN, BLUE, PLUM, GREY = "#8a5423", "#1d5f96", "#7b2d8e", "#555555"


def has_fields(layer: QgsVectorLayer, *names: str) -> bool:
    """Return whether a layer has all these fields. Some formats, such as DXF, keep none of them."""
    return set(names) <= set(layer.fields().names())


def by_kind(**kinds: tuple[str, QgsSymbol]) -> QgsCategorizedSymbolRenderer:
    """Return a renderer with a category for each value of the field `kind`, given as (label, symbol)."""
    categories = [QgsRendererCategory(kind, symbol, label) for kind, (label, symbol) in kinds.items()]
    return QgsCategorizedSymbolRenderer("kind", categories)


def by_rules(*rules: tuple[str, str, QgsSymbol]) -> QgsRuleBasedRenderer:
    """Return a renderer with some rules, each given as (label, condition, symbol)."""
    root = QgsRuleBasedRenderer.Rule(None)
    for label, condition, symbol in rules:
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, filterExp=condition, label=label))
    return QgsRuleBasedRenderer(root)


def line(width: float, colour: str = BROWN) -> QgsLineSymbol:
    return QgsLineSymbol.createSimple(
        {"color": colour, "width": str(width), "joinstyle": "round", "capstyle": "round"}
    )


def marker(shape: str, colour: str, size: float) -> QgsMarkerSymbol:
    return QgsMarkerSymbol.createSimple(
        {"name": shape, "color": colour, "size": str(size), "outline_color": "white", "outline_width": "0.2"}
    )


def fill(colour: str, outline: str, width: float = 0.12) -> QgsFillSymbol:
    return QgsFillSymbol.createSimple(
        {"color": colour, "outline_color": outline, "outline_width": str(width), "joinstyle": "round"}
    )


def define(symbol: QgsSymbol, what: QgsSymbolLayer.Property, expression: str) -> None:
    """Set a data-defined property of a symbol's first layer to an expression."""
    symbol.symbolLayer(0).setDataDefinedProperty(what, QgsProperty.fromExpression(expression))


def largest_first(renderer: QgsFeatureRenderer, size: str = "to_real(area)") -> QgsFeatureRenderer:
    """Make a renderer draw large features first, so that small ones lie over those that contain them."""
    renderer.setOrderBy(QgsFeatureRequest.OrderBy([QgsFeatureRequest.OrderByClause(size, False)]))
    renderer.setOrderByEnabled(True)
    return renderer
