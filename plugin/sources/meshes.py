"""A mesh layer as a terrain, whose heights are those of its vertices or the values of a dataset.

QGIS gives Python one vertex or face at a time, which takes about 2 µs a face.
"""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsMesh,
    QgsMeshDatasetGroupMetadata,
    QgsMeshDatasetIndex,
    QgsMeshLayer,
    QgsProcessingFeedback,
)

from ...engine import Cancelled, InputError, Terrain, terrain_from_mesh
from ...engine.jobs import option
from ..qt import tr, wkt_of

_ON_VERTICES = QgsMeshDatasetGroupMetadata.DataType.DataOnVertices
_ON_FACES = QgsMeshDatasetGroupMetadata.DataType.DataOnFaces
_OF_MESHES = ("nodata", "z_factor", "crs", "extent", "mask", "retriangulate")  # the options that apply
_ROWS = 1 << 15  # rows read between two checks for cancellation


class MeshSource:
    """A copy of a mesh layer's faces, and of the dataset that gives its heights if one is chosen."""

    in_place = None

    def __init__(self, layer: QgsMeshLayer, dataset: str | None, time_step: int) -> None:
        self.name, self.crs, self._is_edited = layer.name(), layer.crs(), layer.isModified()
        self._mesh = QgsMesh()
        layer.dataProvider().populateMesh(self._mesh)
        self._groups = groups_of(layer)
        self._dataset = None
        self._refusal = None  # raised later, since scripts see no error from the main thread
        try:
            self._dataset = _Dataset(layer, self._group(dataset), time_step) if dataset else None
        except InputError as error:
            self._refusal = error

    def open(self, _folder: Path, feedback: QgsProcessingFeedback, /, **options: Any) -> Terrain:
        self._check(options)
        if self._is_edited:
            feedback.pushWarning(
                tr("The unsaved edits of {} are not used. Save them first.").format(self.name)
            )
        points, faces = self._points(feedback), self._faces(feedback)
        chosen = {name: options[name] for name in _OF_MESHES if name in options}
        chosen.setdefault("crs", wkt_of(self.crs))
        if self._dataset is None:
            if self._groups and not np.nan_to_num(points[:, 2]).any():
                raise InputError(
                    tr("The vertices of {} have no heights. {}").format(self.name, self._choices())
                )
            return terrain_from_mesh(points, faces, **chosen)

        values, active = self._dataset.values(), self._dataset.active_faces(len(faces))
        if self._dataset.is_on_faces:
            chosen["face_heights"] = values[active]
        else:
            points[:, 2] = values
        return terrain_from_mesh(points, [faces[face] for face in active], **chosen)

    def _check(self, options: dict[str, Any]) -> None:
        if self._refusal:
            raise self._refusal
        if not self._mesh.faceCount():
            raise InputError(tr("{} has no faces, so it is no surface. Choose a 2D mesh.").format(self.name))
        for name in ("breaklines", "max_edge", "classes", "columns"):
            if options.get(name) is not None:
                raise InputError(
                    tr("{} is a mesh, and {} is for points. Leave it out.").format(self.name, option(name))
                )

    def _group(self, name: str) -> int:
        for known, group in self._groups.items():
            if known.lower() == name.lower():
                return group
        raise InputError(tr("{} has no dataset named {}. {}").format(self.name, name, self._choices()))

    def _choices(self) -> str:
        return tr("Choose one with {}, from: {}.").format(
            option("z_field"), ", ".join(self._groups) or tr("none")
        )

    def _points(self, feedback: QgsProcessingFeedback) -> Any:
        points = np.empty((self._mesh.vertexCount(), 3))
        for rows in _ranges(len(points), feedback):
            points[rows.start : rows.stop] = [(at.x(), at.y(), at.z()) for at in map(self._mesh.vertex, rows)]
        return points

    def _faces(self, feedback: QgsProcessingFeedback) -> list[list[int]]:
        return [
            face for rows in _ranges(self._mesh.faceCount(), feedback) for face in map(self._mesh.face, rows)
        ]


class _Dataset:
    """One time step of a group of datasets."""

    def __init__(self, layer: QgsMeshLayer, group: int, time_step: int) -> None:
        index, provider = QgsMeshDatasetIndex(group, time_step - 1), layer.dataProvider()
        about = layer.datasetGroupMetadata(index)
        if time_step > (steps := layer.datasetCount(index)):
            raise InputError(
                tr("The time steps of {} end at {}. Choose one of them with {}.").format(
                    about.name(), steps, option("time_step")
                )
            )
        self.is_on_faces, self._is_vector = about.dataType() == _ON_FACES, about.isVector()
        count = provider.faceCount() if self.is_on_faces else provider.vertexCount()
        self._values = layer.datasetValues(index, 0, count)
        self._active = layer.areFacesActive(index, 0, provider.faceCount())
        if not self._values.isValid():
            raise InputError(tr("Cannot read the dataset {}. Check its file.").format(about.name()))

    def values(self) -> Any:
        """Return the value at each vertex or face. For a vector dataset that is the magnitude."""
        values = np.array(self._values.values(), np.float64)
        return np.hypot(values[::2], values[1::2]) if self._is_vector else values

    def active_faces(self, count: int) -> list[int]:
        """Return the faces that are active, as opposed to dry, at this time step."""
        return list(filter(self._active.active, range(count)) if self._active.isValid() else range(count))


def groups_of(layer: QgsMeshLayer) -> dict[str, int]:
    """Return the dataset groups that have a value at each vertex or face, as indices by name."""
    groups = {
        group: layer.datasetGroupMetadata(QgsMeshDatasetIndex(group))
        for group in layer.datasetGroupsIndexes()
    }
    return {
        about.name().strip(): group
        for group, about in groups.items()
        if about.dataType() in (_ON_VERTICES, _ON_FACES)
    }


def _ranges(count: int, feedback: QgsProcessingFeedback) -> Iterator[range]:
    for start in range(0, count, _ROWS):
        if feedback.isCanceled():
            raise Cancelled
        yield range(start, min(start + _ROWS, count))
