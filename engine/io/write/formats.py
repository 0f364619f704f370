"""The vector formats that OGR writes: what each needs so that it loses nothing, or else what it loses."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from html import escape
from itertools import chain, count
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

import numpy as np

from ...arrays import Array, listed
from ...errors import InputError
from ..gdal.binding import binding


class Format(NamedTuple):
    """An OGR driver, and the settings that it is used with."""

    driver: str
    options: Mapping[str, str] = {}  # for creating the layer
    widths: Mapping[type, tuple[int, int]] = {}  # as in `Schema`
    companions: tuple[str, ...] = ()  # the extensions of its sidecar files
    loss: str = ""  # what it does to geometry, as the end of a sentence
    needs_crs: bool = False  # since it reprojects
    name_bytes: int | None = None  # the most in a field's name, in UTF-8


_WIDTHS = {float: (32, 15), str: (10, 0)}  # the default width cannot hold an area of 100 square kilometres
_GEOJSON = Format("GeoJSON", {"SIGNIFICANT_FIGURES": "17"})
_GEOJSON_LINES = Format(
    "GeoJSONSeq",
    {"COORDINATE_PRECISION": "17"},
    loss="is always in longitude and latitude, so it is reprojected",
)
_TILES = "holds map tiles, so the geometry is reprojected, cut up and coarsened to zoom level 5 by default"
_FORMATS = {
    ".dbf": Format("ESRI Shapefile", {"ENCODING": "UTF-8"}, _WIDTHS, name_bytes=10),
    ".geojsonl": _GEOJSON_LINES,
    ".geojsons": _GEOJSON_LINES,
    ".tab": Format(
        "MapInfo File",
        loss="rounds coordinates, so lines may touch and polygons be invalid. It also drops Z, and writes "
        "NULL as 0",
    ),
    ".mif": Format("MapInfo File", loss="drops Z, and writes NULL as 0"),
    ".csv": Format("CSV", {"GEOMETRY": "AS_WKT", "STRING_QUOTING": "IF_NEEDED"}),
    ".fgb": Format("FlatGeobuf", {"SPATIAL_INDEX": "NO"}),  # the index reorders the features, in memory
    ".geojson": _GEOJSON,
    ".json": _GEOJSON,
    ".gml": Format("GML"),
    ".sqlite": Format("SQLite", {"LAUNDER": "NO"}),
    ".shp": Format(
        "ESRI Shapefile",
        {
            "2GB_LIMIT": "YES",
            "ENCODING": "UTF-8",
        },  # GDAL can write past the limit, but others cannot read that
        _WIDTHS,
        (".shx", ".dbf", ".prj", ".cpg", ".qix", ".qpj", ".sbn", ".sbx"),
        name_bytes=10,
    ),
}
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def format_of(path: Path) -> Format:
    extension = path.suffix.lower()
    if extension in _FORMATS:
        return _FORMATS[extension]
    if not (driver := binding.driver_for(extension[1:])):
        raise InputError(
            f"The name {path} gives no vector format. End it in .gpkg, .fgb, .shp or .geojson, for contours "
            ".dxf, or for triangles .ply, .2dm or .xml."
        )
    if driver.endswith("KML"):
        return Format(driver, needs_crs=True)
    if driver in ("MBTiles", "MVT", "PMTiles"):
        return Format(driver, loss=_TILES, needs_crs=True)
    return Format(driver, loss="is not known to keep coordinates, Z, the CRS and fields exactly")


def field_names(names: Iterable[str], file_format: Format) -> list[str]:
    """Return names that the format can hold, that differ from one another, and that no program will run."""
    written = ["WKT"] if file_format.driver == "CSV" else []  # the column of its geometry
    first = len(written)
    for name in names:
        if file_format.driver == "CSV" and name.startswith(_FORMULA_STARTS):
            name = f"'{name}"  # which a spreadsheet shows as text
        if file_format.driver == "MapInfo File":  # which has no Unicode
            name = re.sub(r"[^ -~]", "_", name)
        for ending in chain([""], (f"_{number}" for number in count(1))):
            most = file_format.name_bytes and file_format.name_bytes - len(ending)
            shortened = name.encode()[:most].decode(errors="ignore") + ending
            if shortened.lower() not in map(str.lower, written):
                break
        written.append(shortened)
    return written[first:]


def as_text(column: Array, file_format: Format) -> Array:
    """Mark the values that a spreadsheet would otherwise run as formulas. A plain number is none."""
    starts = {"CSV": _FORMULA_STARTS, "ODS": ("of:=",)}.get(file_format.driver)
    if not starts or column.dtype != object:
        return column
    marked = (
        f"'{own}" if own and own.startswith(starts) and not re.fullmatch(r"[-+][\d.]+", own) else own
        for own in listed(column)
    )
    return np.array([*marked], object)


def unescaped_names(path: Path, file_format: Format, fields: Iterable[str]) -> dict[str, str]:
    """Return what GDAL's XML drivers may write into a file as it is, with what that should have been."""
    if file_format.driver == "GML":
        mended = {f' {path.stem}.xsd"': f' {quote(path.stem)}.xsd"'} if re.search('[&<"]', path.stem) else {}
    else:
        unsafe = [name for name in fields if re.search('[&<"]', name) and file_format.driver.endswith("KML")]
        mended = {f'name="{name}"': f'name="{escape(name)}"' for name in unsafe}
    return mended
