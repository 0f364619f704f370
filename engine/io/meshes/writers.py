"""Writing a layer of triangles as a mesh: PLY, 2DM, or a drawing of 3D faces."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...features import Batch, Layer
from ...running import Job
from ...terrain.space import Crs
from ...terrain.tin.welding import Welder
from ..gdal.crs import esri_wkt
from ..staging import Staging

_CORNER_CODES = "".join(f"1{corner}\n%r\n2{corner}\n%r\n3{corner}\n%r\n" for corner in range(4))


class _Output:
    def __init__(self, staging: Staging, layer: Layer, _name: str, job: Job) -> None:
        if layer.geometry != "triangle":
            raise InputError(
                f"{staging.shown} would be a mesh, which holds no {layer.geometry}s. Write a .gpkg, .fgb, "
                ".shp, .geojson or .dxf."
            )
        self._staging, self._crs, self._job = staging, layer._terrain._ground.crs, job
        staging.check_may_replace()
        self._file: BinaryIO = staging.path.open("wb")

    def publish(self) -> None:
        self._staging.publish()

    def close(self) -> None:
        with suppress(OSError):  # a failed write has been reported already
            self._file.close()

    def _write_text(self, template: str, rows: Iterable[Sequence[float]]) -> None:
        """Floats are written with `%r`, so that they read back to the last bit."""
        self._file.writelines((template % tuple(row)).encode() for row in rows)


class DrawingOutput(_Output):
    """OGR would write each triangle as a flat hatch."""

    def append(self, batch: Batch) -> None:
        self._begin()
        faces = batch.coordinates.reshape(-1, 4, 3)[:, [0, 1, 2, 2]].reshape(-1, 12)
        self._write_text(f"0\n3DFACE\n8\ntin\n{_CORNER_CODES}", faces.tolist())

    def finish(self) -> None:
        self._begin()
        self._file.write(b"0\nENDSEC\n0\nEOF\n")
        self._file.close()

    def _begin(self) -> None:
        if not self._file.tell():
            self._file.write(b"0\nSECTION\n2\nENTITIES\n")


class _WeldedOutput(_Output):
    """For formats whose faces share their vertices."""

    def __init__(self, staging: Staging, layer: Layer, name: str, job: Job) -> None:
        super().__init__(staging, layer, name, job)
        self._welder = Welder(job)

    def append(self, batch: Batch) -> None:
        self._welder.add(batch.coordinates.reshape(-1, 4, 3)[:, :3].reshape(-1, 3))

    def finish(self) -> None:
        self._welder.finish()
        self._write(self._welder)
        self._file.close()

    def _write(self, mesh: Welder) -> None:
        raise NotImplementedError


class PlyOutput(_WeldedOutput):
    def _write(self, mesh: Welder) -> None:
        header = [
            "ply",
            "format binary_little_endian 1.0",
            *([f"comment crs: {_in_one_line(self._crs)}"] if self._crs else []),  # where QGIS looks for it
            f"element vertex {mesh.vertices}",
            *(f"property double {axis}" for axis in "xyz"),
            f"element face {mesh.corners // 3}",
            "property list uchar int vertex_indices",
            "end_header\n",
        ]
        self._file.write("\n".join(header).encode())
        for points in mesh.points():
            self._file.write(points.astype("<f8").data)
        for faces in mesh.faces():
            rows = np.empty(len(faces), [("size", "u1"), ("corners", "<i4", 3)])
            rows["size"], rows["corners"] = 3, faces
            self._file.write(rows.data)


class SmsOutput(_WeldedOutput):
    def publish(self) -> None:
        """The CRS goes into a .prj file, unless that belongs to the input."""
        staging, sidecar = self._staging, self._staging.target.with_suffix(".prj")
        if staging.is_input(sidecar):
            return staging.publish()
        staging.check_may_replace([sidecar])
        if self._crs:
            staging.path.with_suffix(".prj").write_text(esri_wkt(self._crs))
        return staging.publish(stale=[sidecar])

    def _write(self, mesh: Welder) -> None:
        self._file.write(b"MESH2D\nNUM_MATERIALS_PER_ELEM 1\n")
        self._write_text("E3T %d %d %d %d 1\n", _numbered(faces + 1 for faces in mesh.faces()))
        self._write_text("ND %d %r %r %r\n", _numbered(mesh.points()))


def mesh_output(path: Path, layer: Layer) -> type[DrawingOutput | PlyOutput | SmsOutput] | None:
    extension = path.suffix.lower()
    if extension == ".dxf":
        return DrawingOutput if layer.geometry == "triangle" else None
    return PlyOutput if extension == ".ply" else SmsOutput if extension == ".2dm" else None


def _numbered(batches: Iterable[Array]) -> Iterator[Sequence[float]]:
    rows = (row for batch in batches for row in batch.tolist())
    return ((number, *row) for number, row in enumerate(rows, 1))


def _in_one_line(crs: Crs) -> str:
    return crs.code or " ".join(crs.wkt.split())
