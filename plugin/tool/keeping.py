"""The scratch layers that clicks add to. They stay in editing, so that QGIS's own Undo works on them too."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsFeature, QgsMemoryProviderUtils, QgsProject, QgsVectorLayer

from ..qt import tr
from ..sources.terrains import mark_as_result
from ..styles.styler import Style
from .modes import Answer
from .probe import Probe


class Keeper:
    """The scratch layers of clicked features, and the history by which clicks are undone."""

    def __init__(self) -> None:
        self._layers: dict[tuple[str, str, Style], str] = {}  # their ids, by terrain, CRS and style
        self._clicks: list[
            dict[str, int]
        ] = []  # for each click: layer id -> its undo stack's index afterwards

    def keep(self, answer: Answer, probe: Probe) -> None:
        edits = {}
        for features, (name, style) in [*zip([answer.drawn, answer.rings], answer.mode.kept_as())][::-1]:
            if features:
                layer = self._layer(probe, name.format(probe.name), style, features[0])
                _add(layer, features, len(self._clicks) + 1)
                edits[layer.id()] = layer.undoStack().index()
        self._clicks += [edits] if edits else []

    def undo(self) -> None:
        """Undo the latest click that has been neither saved nor followed by other edits to its layer."""
        while self._clicks:
            edits = [(QgsProject.instance().mapLayer(name), top) for name, top in self._clicks.pop().items()]
            layers = [layer for layer, top in edits if layer and layer.undoStack().index() == top]
            for layer in layers:
                layer.undoStack().undo()
                layer.triggerRepaint()
            if layers:
                return

    def _layer(self, probe: Probe, name: str, style: Style, example: QgsFeature) -> QgsVectorLayer:
        project, key = QgsProject.instance(), (probe.layer_id, probe.crs.toWkt(), style)
        if layer := project.mapLayer(self._layers.get(key, "")):
            return layer
        layer = QgsMemoryProviderUtils.createMemoryLayer(
            name, example.fields(), example.geometry().wkbType(), probe.crs
        )
        layer.setCrs(probe.crs)  # QGIS 3.22 takes a memory layer with no CRS to be in degrees
        style(layer)
        mark_as_result(layer)
        project.addMapLayer(layer, addToLegend=False)
        project.layerTreeRoot().insertLayer(0, layer)
        self._layers[key] = layer.id()
        return layer


def _add(layer: QgsVectorLayer, features: Sequence[QgsFeature], number: int) -> None:
    layer.startEditing()
    layer.beginEditCommand(tr("Keep what is shown"))
    for feature in features:
        kept = QgsFeature(layer.fields())  # the user may have added fields
        kept.setGeometry(feature.geometry())
        for name in {*feature.fields().names()} & {*layer.fields().names()}:
            kept[name] = number if name in ("point", "source") else feature[name]
        layer.addFeature(kept)
    layer.endEditCommand()
    layer.triggerRepaint()
