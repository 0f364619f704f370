"""Saving a style in the GeoPackage that holds its layer, where any QGIS finds it without the plugin."""

from __future__ import annotations

from qgis.core import QgsVectorLayer

from .edits import unless_edited
from .labels import close_gaps
from .styler import Style

_NAME = "Isohypse"


def store_style(style: Style, source: str) -> None:
    """Replace the style that an earlier run has stored. One that the user has saved stays the default."""
    options = QgsVectorLayer.LayerOptions(False, False)
    if not (layer := QgsVectorLayer(source, "", "ogr", options)).isValid():
        return
    unless_edited(style)(layer)
    close_gaps(layer)
    related, ids, names, *_ = layer.listStylesInDatabase()
    own = list(zip(ids, names))[: max(related, 0)]
    for number in (number for number, name in own if name == _NAME):
        layer.deleteStyleFromDatabase(number)
    layer.saveStyleToDatabase(_NAME, "", all(name == _NAME for _, name in own), "")
