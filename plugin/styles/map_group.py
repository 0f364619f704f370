"""The group in which a topographic map's layers load, and the hillshade among them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from qgis.core import (
    QgsBilinearRasterResampler,
    QgsCubicRasterResampler,
    QgsHillshadeRenderer,
    QgsLayerTreeGroup,
    QgsLayerTreeNode,
    QgsMapLayer,
    QgsProject,
    QgsRasterDataProvider,
    QgsRasterLayer,
    QgsRasterPipe,
    QgsRasterRange,
)
from qgis.PyQt.QtGui import QPainter

from ..qt import tr
from .labels import open_gaps

_SHADE_OPACITY, _SHADE_BRIGHTNESS = 0.38, 65
_METRES_A_DEGREE, _EXAGGERATION = 111_120, 1.5  # the coarse cells of a DEM in degrees flatten its slopes
_FROM_TOP = ("SPOTS", "OUTPUT", "HILLSHADE", "BANDS")
_IS_MAP = "isohypse/is_map"  # a property of a map's group
_PART = "isohypse/map_part"  # a property of a layer that has its place in one: which of `_FROM_TOP` it is


class Dem(NamedTuple):
    """What it takes to add a raster layer again, as a hillshade."""

    source: str
    provider: str
    band: int
    crs: Any
    voids: Sequence[QgsRasterRange] = ()  # the heights that are nodata, besides any that the file declares

    def hillshade(self) -> QgsRasterLayer:
        layer = QgsRasterLayer(self.source, tr("Hillshade"), self.provider)
        layer.setCrs(self.crs)
        layer.dataProvider().setUserNoDataValue(self.band, list(self.voids))
        shading = QgsHillshadeRenderer(layer.dataProvider(), self.band, 315, 45)
        shading.setZFactor(_EXAGGERATION / _METRES_A_DEGREE if self.crs.isGeographic() else 1)
        shading.setOpacity(_SHADE_OPACITY)
        layer.setRenderer(shading)
        layer.brightnessFilter().setBrightness(_SHADE_BRIGHTNESS)
        layer.setBlendMode(QPainter.CompositionMode.CompositionMode_Multiply)
        _hide_cells(layer)
        return layer


def _hide_cells(layer: QgsRasterLayer) -> None:
    """Resample the picture, as resampled whole heights have terraces, unless it is to be reprojected."""
    if layer.crs().isGeographic():
        provider, methods = layer.dataProvider(), QgsRasterDataProvider.ResamplingMethod
        provider.setZoomedInResamplingMethod(methods.CubicSpline)
        provider.setZoomedOutResamplingMethod(methods.Average)
        layer.setResamplingStage(QgsRasterPipe.ResamplingStage.Provider)
    else:
        layer.resampleFilter().setZoomedInResampler(QgsCubicRasterResampler())
        layer.resampleFilter().setZoomedOutResampler(QgsBilinearRasterResampler())


class MapGroup:
    """Gathers a map's layers into one group as they load, in whatever order they do."""

    def __init__(self, title: str, dem: Dem | None) -> None:
        self._title, self._dem = title, dem
        self._group: QgsLayerTreeGroup | None = None
        self._layers: dict[str, QgsMapLayer] = {}

    def add(self, output: str, name: str, layer: QgsMapLayer) -> None:
        if (project := layer.project()) is None or (node := project.layerTreeRoot().findLayer(layer)) is None:
            return
        # A layer has its place already if an earlier run has loaded it from the same file.
        is_placed = bool(layer.customProperty(_PART) and node.parent().customProperty(_IS_MAP))
        if self._group is None:
            self._group = node.parent() if is_placed else self._new_group(node)
            self._renew_hillshade(self._group, project)
        if not is_placed:
            layer.setName(name)
            _insert(self._group, output, layer)
            node.parent().removeChildNode(node)
        if layer.labeling():
            self._layers[output] = layer
            if self._layers.keys() == {"SPOTS", "OUTPUT"}:
                open_gaps(self._layers["SPOTS"], self._layers["OUTPUT"])

    def _new_group(self, node: QgsLayerTreeNode) -> QgsLayerTreeGroup:
        """QGIS puts a new layer beside the active one, which may be in another map's group."""
        node = node.parent() if node.parent().customProperty(_IS_MAP) else node
        group = node.parent().insertGroup(node.parent().children().index(node), self._title)
        group.setCustomProperty(_IS_MAP, True)
        return group

    def _renew_hillshade(self, group: QgsLayerTreeGroup, project: QgsProject) -> None:
        earlier = [own.layerId() for own in group.findLayers() if _part_of(own) == "HILLSHADE"]
        project.removeMapLayers(earlier)
        if self._dem and (shade := self._dem.hillshade()).isValid():
            _insert(group, "HILLSHADE", project.addMapLayer(shade, False))


def _insert(group: QgsLayerTreeGroup, part: str, layer: QgsMapLayer) -> None:
    """Put a layer just under those that belong above it."""
    above = _FROM_TOP[: _FROM_TOP.index(part)]
    places = [place for place, node in enumerate(group.children()) if _part_of(node) in above]
    group.insertLayer(max(places, default=-1) + 1, layer).setExpanded(part in ("SPOTS", "OUTPUT"))
    layer.setCustomProperty(_PART, part)


def _part_of(node: QgsLayerTreeNode) -> str | None:
    layer = None if isinstance(node, QgsLayerTreeGroup) else node.layer()
    return None if layer is None else layer.customProperty(_PART)
