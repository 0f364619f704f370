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
_VERTEX = "0\nVERTEX\n8\n{}\n10\n%r\n20\n%r\n30\n{!r}\n70\n32\n"
_LINE_LAYERS = np.array(["contours_minor", "contours_major"])
_ROWS = 1 << 15  # rows written between two checks for cancellation


class DrawingOutput(DirectOutput):
    """A DXF file. It has no attributes, so heights go into vertices, and `major` chooses the CAD layer."""

    def __init__(self, staging: Staging, layer: JobLayer, _name: str, job: Job) -> None:
        has_faces = layer.geometry == "triangle" and list(layer.fields) == ["id"]
        is_level = layer.height_field and layer.geometry != "point"
        if not (has_faces or is_level):
            raise InputError(f"{staging.shown} would lose what the fields say. Write a .gpkg or .shp.")
        super().__init__(staging)
        self._height_field, self._name, self._job = layer.height_field, layer.name, job
        self._file.write(_BEGINNING)

    def append(self, batch: Batch) -> None:
        if self._height_field is None:
            self._write_entities(_FACE, batch.coordinates.reshape(-1, 4, 3)[:, [0, 1, 2, 2]].reshape(-1, 12))
            return
        is_loop = batch.polygon_offsets is not None
        features = ragged.row_at(feature_offsets(batch), batch.offsets[:-1])
        heights = batch.columns[self._height_field][features].tolist()
        layers = (
            _LINE_LAYERS[batch.columns["major"]] if "major" in batch.columns else [self._name] * len(heights)
        )
        for start, stop, height, cad_layer in zip(
            batch.offsets, batch.offsets[1:] - is_loop, heights, layers
        ):
            self._file.write(_POLYLINE.format(cad_layer, _CLOSED_3D if is_loop else _OPEN_3D).encode())
            self._write_entities(_VERTEX.format(cad_layer, height), batch.coordinates[start:stop, :2])
            self._file.write(f"0\nSEQEND\n8\n{cad_layer}\n".encode())

    def finish(self) -> None:
        self._file.write(_END)
        self._file.close()

    def _write_entities(self, template: str, rows: Any) -> None:
        for some in self._job.progress.checking(ragged.slices(len(rows), _ROWS)):
            self._write_text(template, rows[some].tolist())
