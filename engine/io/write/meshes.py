"""Writing a layer of triangles as a mesh: PLY, 2DM or LandXML, whose faces share their vertices."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ...arrays import Array, listed
from ...errors import InputError
from ...features.batch import Batch
from ...runtime.job import Job
from ...terrain.job_layer import JobLayer
from ...terrain.space import Crs
from ...terrain.tin.welding import Welder
from ..files.staging import Staging
from ..gdal.crs import esri_wkt
from .direct import DirectOutput
from .landxml import opening_elements


class _MeshOutput(DirectOutput, ABC):
    def __init__(self, staging: Staging, layer: JobLayer, name: str, job: Job) -> None:
        if layer.geometry != "triangle":
            raise InputError(
                f"{staging.shown} would be a mesh, which holds no {layer.geometry}s. Write a .gpkg, .fgb, "
                ".shp, .geojson or .dxf."
            )
        if list(layer.fields) != ["id"]:
            raise InputError(f"{staging.shown} would lose what the fields say. Write a .gpkg or .shp.")
        super().__init__(staging)
        self._crs, self._welder, self._name, self._job = layer.terrain.source.crs, Welder(job), name, job

    def append(self, batch: Batch) -> None:
        self._welder.add(batch.coordinates.reshape(-1, 4, 3)[:, :3].reshape(-1, 3))

    def finish(self) -> None:
        self._welder.finish()
        self._write(self._welder)
        self._file.close()

    @abstractmethod
    def _write(self, mesh: Welder) -> None:
        """Write the whole file."""


class PlyOutput(_MeshOutput):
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


class SmsOutput(_MeshOutput):
    def finish(self) -> None:
        """Also write the CRS to a .prj file, unless that file belongs to the input."""
        super().finish()
        staging, sidecar = self._staging, self._staging.target.with_suffix(".prj")
        if not staging.is_input(sidecar):
            staging.check_may_replace([sidecar])
            staging.stale = [sidecar]
            if self._crs:
                staging.path.with_suffix(".prj").write_text(esri_wkt(self._crs), encoding="utf-8")

    def _write(self, mesh: Welder) -> None:
        self._file.write(b"MESH2D\nNUM_MATERIALS_PER_ELEM 1\n")
        self._write_text("E3T %d %d %d %d 1\n", _numbered(faces + 1 for faces in mesh.faces()))
        self._write_text("ND %d %r %r %r\n", _numbered(mesh.points()))


class LandXmlOutput(_MeshOutput):
    """LandXML 1.2, in which a point is northing, easting and height."""

    def _write(self, mesh: Welder) -> None:
        self._file.write(opening_elements(self._name, self._crs, self._staging.shown, self._job).encode())
        self._write_text('<P id="%d">%r %r %r</P>\n', _numbered(own[:, [1, 0, 2]] for own in mesh.points()))
        self._file.write(b"</Pnts>\n<Faces>\n")
        self._write_text("<F>%d %d %d</F>\n", (row for faces in mesh.faces() for row in listed(faces + 1)))
        self._file.write(b"</Faces>\n</Definition>\n</Surface>\n</Surfaces>\n</LandXML>\n")


def _numbered(batches: Iterable[Array]) -> Iterator[Sequence[float]]:
    rows = (row for batch in batches for row in batch.tolist())
    return ((number, *row) for number, row in enumerate(rows, 1))


def _in_one_line(crs: Crs) -> str:
    return crs.code or " ".join(crs.wkt.split())
