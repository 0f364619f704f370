"""Choosing the reader for a file, from its extension and its content."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from ...errors import InputError
from ..files.archives import extension_of, is_file, is_packed
from ..files.paths import check_encodable, is_encodable
from ..files.text import open_text
from ..gdal.binding import binding
from ..gdal.rasters import is_raster
from .inputs import Choices, Input, split_layer
from .layers import open_layer
from .meshes.dxf import open_dxf
from .meshes.landxml import is_landxml, open_landxml
from .meshes.ply import open_ply
from .meshes.selafin import is_selafin, open_selafin
from .meshes.sms import open_2dm
from .points.las import open_las
from .points.tables import check_line_lengths, open_table
from .text_grids import is_text_grid

Reader = Callable[[str, Choices], Input]

_BY_EXTENSION: dict[str, Reader] = {
    ".ply": open_ply,
    ".2dm": open_2dm,
    ".las": open_las,
    ".laz": open_las,
    ".dxf": open_dxf,
}
# GDAL would read a table of gridded points as a raster, and would not recognise one that has a title.
_TABLES = (".csv", ".tsv", ".xyz", ".txt", ".pts", ".pnt", ".dat", ".asc", ".prn")
_TABLE_DRIVERS = ("", "XYZ", "CSV")


def reader_for(source: str) -> Reader | None:
    """Return the reader for a TIN or points. None means a raster, or a file whose fault GDAL will report."""
    path, layer = split_layer(source)
    extension = extension_of(path)
    if extension in _BY_EXTENSION and not path.startswith("/vsi"):
        return _BY_EXTENSION[extension]
    if is_file(path):
        if extension in (".xml", ".landxml") and is_landxml(path):
            return open_landxml
        if is_selafin(path):
            return open_selafin
        if is_text_grid(path):
            return None
        if extension in _TABLES and _is_table(path):
            return open_layer if _has_wkt(path) else open_table
    _refuse_what_only_qgis_reads(Path(path))
    check_encodable(path)
    _, knows_rasters, knows_vectors = binding.identify(path)
    if knows_vectors and (layer or not knows_rasters or not is_raster(path)):
        return open_layer
    return None


def _is_table(path: str) -> bool:
    """Return whether a file with a table's extension is one. A .dat or a .txt may be a format of GDAL's."""
    check_line_lengths(path)
    is_for_gdal = (
        extension_of(path) in (".txt", ".dat", ".asc") and is_encodable(path) and not is_packed(path)
    )
    return not is_for_gdal or binding.identify(path).driver in _TABLE_DRIVERS


def _has_wkt(path: str) -> bool:
    with open_text(path) as text:
        return text.read(4).lstrip('"').upper().startswith("WKT")


def _refuse_what_only_qgis_reads(path: Path) -> None:
    folder = path.parent if path.suffix.lower() == ".adf" else path
    if path.exists() and (
        path.suffix.lower() == ".tin" or (folder.is_dir() and (folder / "tnxy.adf").exists())
    ):
        raise InputError(
            f"{path} is an Esri or XMS TIN, which only QGIS reads. Add it there as a mesh layer and use the "
            "Isohypse plugin, or export it as 2DM or PLY."
        )
