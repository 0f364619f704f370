"""The layers that can be terrains, and where the heights of each may come from."""

from __future__ import annotations

from typing import Any

import qgis.utils
from qgis.core import QgsMapLayer, QgsMeshLayer, QgsProject, QgsRasterLayer, QgsVectorLayer, QgsWkbTypes

from ..qt import is_main_thread, tr
from .files import file_of, is_engines_own
from .meshes import groups_of

Heights = dict[str, Any]  # the algorithm parameters that choose the heights: BAND, Z_FIELD or none
_IS_RESULT = "isohypse/is_result"  # a property of a layer


def terrain_layers() -> list[QgsMapLayer]:
    layers = QgsProject.instance().mapLayers().values()
    return sorted((layer for layer in layers if height_choices(layer)), key=lambda layer: layer.name())


def mark_as_result(layer: QgsMapLayer) -> None:
    """Note that a layer was made from a terrain, so that no dialog takes it for one unasked."""
    layer.setCustomProperty(_IS_RESULT, True)


def better_terrain_than_active() -> QgsMapLayer | None:
    """Return the layer that a dialog should begin with, or None if the active layer will do."""
    if not (qgis.utils.iface and is_main_thread()):
        return None
    active = qgis.utils.iface.activeLayer()
    if active and not active.customProperty(_IS_RESULT) and (height_choices(active) or _has_lines(active)):
        return None
    from_top = QgsProject.instance().layerTreeRoot().layerOrder()
    likely = [layer for layer in from_top if height_choices(layer) and not layer.customProperty(_IS_RESULT)]
    return min(likely, key=_unlikeliness, default=None)


def _has_lines(layer: QgsMapLayer) -> bool:
    return isinstance(layer, QgsVectorLayer) and layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry


def _unlikeliness(layer: QgsMapLayer) -> tuple[bool, bool]:
    """A raster of several bands is most likely a picture, and points with numbers may be anything."""
    return isinstance(layer, QgsRasterLayer) and layer.bandCount() > 1, isinstance(layer, QgsVectorLayer)


def height_choices(layer: QgsMapLayer) -> dict[str, Heights]:
    """Return a layer's possible sources of heights by label, likeliest first; none if it is no terrain."""
    own: dict[str, Heights] = {tr("Z values"): {}}
    if not layer.isValid():
        return {}
    if isinstance(layer, QgsRasterLayer):
        bands = range(1, layer.bandCount() + 1) if layer.width() else ()  # a map service has no size
        return {layer.bandName(band): {"BAND": band} for band in bands}
    if isinstance(layer, QgsMeshLayer):
        return own | {name: {"Z_FIELD": name} for name in groups_of(layer)}
    if not isinstance(layer, QgsVectorLayer):
        return own if (file := file_of(layer)) and is_engines_own(str(file.path)) else {}
    kinds, choices = QgsWkbTypes.GeometryType, own if QgsWkbTypes.hasZ(layer.wkbType()) else {}
    if layer.geometryType() == kinds.PointGeometry:
        names = [field.name() for field in layer.fields() if field.isNumeric() and field.name() != "fid"]
        names.sort(key=lambda name: not name.lower().startswith(("z", "elev", "height", "alt")))
        return choices | {name: {"Z_FIELD": name} for name in names}
    return choices if layer.geometryType() == kinds.PolygonGeometry else {}
