"""The layers that can be terrains, and where the heights of each may come from."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsMapLayer, QgsMeshLayer, QgsProject, QgsRasterLayer, QgsVectorLayer, QgsWkbTypes

from ..qt import tr
from ..sources.files import file_of, is_engines_own
from ..sources.meshes import groups_of

Heights = dict[str, Any]  # the algorithm parameters that choose the heights: BAND, Z_FIELD or none


def terrain_layers() -> list[QgsMapLayer]:
    layers = QgsProject.instance().mapLayers().values()
    return sorted((layer for layer in layers if height_choices(layer)), key=lambda layer: layer.name())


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
