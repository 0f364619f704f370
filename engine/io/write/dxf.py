"""Writing DXF, in the plain form of release 12 that every CAD program reads.

OGR would write a triangle as a flat hatch, and its writer can crash when the disk is full.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ...arrays import ragged
from ...errors import InputError
from ...features.batch import Batch, feature_offsets
from ...runtime.job import Job
from ...terrain.job_layer import JobLayer
from ..files.staging import Staging
from .direct import DirectOutput

_BEGINNING = b"0\nSECTION\n2\nHEADER\n9\n$ACADVER\n1\nAC1009\n0\nENDSEC\n0\nSECTION\n2\nENTITIES\n"
_END = b"0\nENDSEC\n0\nEOF\n"
_FACE = "0\n3DFACE\n8\ntin\n" + "".join(f"1{at}\n%r\n2{at}\n%r\n3{at}\n%r\n" for at in range(4))
_POLYLINE = "0\nPOLYLINE\n8\n{}\n66\n1\n10\n0\n20\n0\n30\n0\n70\n{}\n"  # with vertices to follow
_OPEN_3D, _CLOSED_3D = 8, 9
_VERTEX = "0\nVERTEX\n8\n{}\n10\n%r\n20\n%r\n30\n%r\n70\n32\n"
_POINT = "0\nPOINT\n8\n{}\n10\n%r\n20\n%r\n30\n%r\n"
_LINE_LAYERS = "contours_minor", "contours_major"
_OF_RUNNING_WATER = "streams", "basins", "watersheds", "catchment", "lines", "flow"  # which need no field
_ROWS = 1 << 15  # rows written between two checks for cancellation


class DrawingOutput(DirectOutput):
    """A DXF file. It has no attributes, so heights go into vertices, and a field may choose the CAD layer."""

    def __init__(self, staging: Staging, layer: JobLayer, _name: str, job: Job) -> None:
        self._has_faces = layer.geometry == "triangle" and list(layer.fields) == ["id"]
        has_paths = layer.geometry != "point" and (layer.height_field or layer.name in _OF_RUNNING_WATER)
        if not (self._has_faces or has_paths or layer.name == "spots"):
            raise InputError(f"{staging.shown} would lose what the fields say. Write a .gpkg or .shp.")
        super().__init__(staging)
        self._layer, self._job = layer, job
        self._file.write(_BEGINNING)

    def append(self, batch: Batch) -> None:
        if self._has_faces:
            self._write_entities(_FACE, batch.coordinates.reshape(-1, 4, 3)[:, [0, 1, 2, 2]].reshape(-1, 12))
            return
        is_loop, field = batch.polygon_offsets is not None, self._layer.height_field
        features, plan = ragged.row_at(feature_offsets(batch), batch.offsets[:-1]), batch.coordinates[:, :2]
        heights = (
            np.repeat(batch.columns[field], np.diff(feature_offsets(batch)))
            if field
            else batch.coordinates[:, 2:].sum(axis=1)
        )
        points, layers = np.column_stack([plan, heights]), self._cad_layers(batch)
        if self._layer.geometry == "point":
            self._write_entities(_POINT.format(self._layer.name), points)
            return
        for start, stop, feature in zip(batch.offsets, batch.offsets[1:] - is_loop, features):
            self._file.write(_POLYLINE.format(layers[feature], _CLOSED_3D if is_loop else _OPEN_3D).encode())
            self._write_entities(_VERTEX.format(layers[feature]), points[start:stop])
            self._file.write(f"0\nSEQEND\n8\n{layers[feature]}\n".encode())

    def _cad_layers(self, batch: Batch) -> list[str]:
        name, columns = self._layer.name, self._layer.own_columns(batch)
        if "major" in columns:
            return [_LINE_LAYERS[own] for own in columns["major"]]
        field = next((own for own in ("strahler", "class") if own in columns), None)
        return [f"{name}_{own}" for own in columns[field]] if field else [name] * len(batch)

    def finish(self) -> None:
        self._file.write(_END)
        self._file.close()

    def _write_entities(self, template: str, rows: Any) -> None:
        for some in self._job.progress.checking(ragged.slices(len(rows), _ROWS)):
            self._write_text(template, rows[some].tolist())
