"""Telling QGIS how the features of a result refer to each other."""

from __future__ import annotations

from qgis.core import QgsEditorWidgetSetup, QgsRelation, QgsRelationContext, QgsVectorLayer


def relate_to_parent(layer: QgsVectorLayer, name: str) -> None:
    """Relate `parent` to `id`, so that Identify and the feature form list a feature's children as `name`."""
    if (project := layer.project()) is None:  # its style is being stored
        return
    relation = QgsRelation(QgsRelationContext(project))
    relation.setId(f"{layer.id()}_parent")
    relation.setName(name)
    relation.setReferencingLayer(layer.id())
    relation.setReferencedLayer(layer.id())
    relation.addFieldPair("parent", "id")
    project.relationManager().addRelation(relation)
    # Left to itself, QGIS would show the parent in a drop-down list of every feature.
    layer.setEditorWidgetSetup(layer.fields().indexOf("parent"), QgsEditorWidgetSetup("TextEdit", {}))
