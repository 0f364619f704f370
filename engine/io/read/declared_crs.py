"""The CRS that a file declares: in its own text, in a .prj file beside it, or in GeoTIFF keys.

GDAL understands Arc/Info's .prj files and GeoTIFF keys only as parts of a raster. So it is given one.
"""

from __future__ import annotations

import re
import struct
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from typing import NamedTuple

import numpy as np

from ...arrays import listed
from ...errors import InputError, option
from ...terrain.space import Crs
from ...terrain.terrain import InputFile
from ..files.archives import sidecar_of, stored_file
from ..files.staging import private_folder
from ..files.text import open_text
from ..gdal.crs import crs_in_file
from ..gdal.rasters import Rasters

_ONE_CELL = "ncols 1\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n0\n"
_SHORT, _DOUBLE, _ASCII = 3, 12, 2  # TIFF's types
_BYTES_OF = {_SHORT: 2, _DOUBLE: 8, _ASCII: 1}
KEY_DIRECTORY, KEY_DOUBLES, KEY_TEXT = 34735, 34736, 34737  # TIFF's tags, and also the ids of LAS's records
_MODEL, _PROJECTED_CRS, _VERTICAL_CRS, _VERTICAL_UNIT = 1024, 3072, 4096, 4099  # GeoTIFF's keys
_PROJECTED, _GEOGRAPHIC, _FEET, _USER_DEFINED = 1, 2, (9002, 9003), 32767  # and some of their values
_IN_FEET: dict[object, int] = {(5703, 9002): 8228, (5703, 9003): 6360}  # NAVD88, by its code and the unit's


class DeclaredCrs(NamedTuple):
    crs: Crs | None = None
    warnings: tuple[str, ...] = ()  # if there is a declaration that cannot be understood
    files: tuple[InputFile, ...] = ()  # that it was read from, besides the file itself


def declared_as(crs: Crs | None, path: str) -> DeclaredCrs:
    """Return what a file declares. `crs` is None if its declaration could not be understood."""
    warning = f"The CRS in {path} cannot be understood, and is not used. Assign one with {option('crs')}."
    return DeclaredCrs(crs, () if crs else (warning,))


def crs_beside(path: str) -> DeclaredCrs:
    if not (prj := sidecar_of(path, ".prj")):
        return DeclaredCrs()
    with open_text(prj) as file:
        text = file.read(1 << 16)
    crs = crs_in_file(text)
    if crs is None and re.match(r"(?i)\s*projection\s", text):
        crs = _crs_of_raster({"cell.asc": _ONE_CELL.encode(), "cell.prj": text.encode()})
    return declared_as(crs, prj)._replace(files=(InputFile(stored_file(prj)),))


def crs_of_geotiff_keys(records: Mapping[int, bytes]) -> Crs | None:
    """`records` has the content of the three tags, or of those that there are."""
    directory = np.frombuffer(records[KEY_DIRECTORY], "<u2", len(records[KEY_DIRECTORY]) // 8 * 4).reshape(
        -1, 4
    )
    keys = {key: rest for key, *rest in listed(directory[1:]) if key}  # some programs pad it with empty keys
    if _PROJECTED_CRS in keys or _MODEL not in keys:  # which many files have wrong, or lack
        keys[_MODEL] = [0, 1, _PROJECTED if _PROJECTED_CRS in keys else _GEOGRAPHIC]
    code, unit = keys.pop(_VERTICAL_CRS, [0])[-1], keys.pop(_VERTICAL_UNIT, [0])[-1]
    vertical = crs_in_file(f"EPSG:{_IN_FEET.get((code, unit), code)}")
    vertical = vertical if vertical and vertical.wkt.startswith("VERT") else None
    # Lidar in feet often names a vertical CRS that is in metres. GDAL would believe that, and not the unit.
    if unit in _FEET and (vertical is None or vertical.metres_a_unit == 1):
        return _crs_of_keys(
            keys | {_VERTICAL_CRS: [0, 1, _USER_DEFINED], _VERTICAL_UNIT: [0, 1, unit]}, records
        )
    crs = _crs_of_keys(keys, records)
    if not (crs and vertical and vertical.code):
        return crs
    number = vertical.code.partition(":")[2]
    with_codes = crs_in_file(f"{crs.code}+{number}")
    return with_codes or _crs_of_keys(keys | {_VERTICAL_CRS: [0, 1, int(number)]}, records)


def _crs_of_keys(by_key: Mapping[int, Sequence[int]], records: Mapping[int, bytes]) -> Crs | None:
    """`by_key` has each key's tag, count and value."""
    keys = [[key, *rest] for key, rest in sorted(by_key.items())]
    header = [1, 1, 1, len(keys)]  # version 1.1, in which GDAL reports a vertical CRS unasked
    tags = {KEY_DIRECTORY: (_SHORT, np.vstack([header, keys]).astype("<u2").tobytes())}
    if doubles := records.get(KEY_DOUBLES):
        tags[KEY_DOUBLES] = _DOUBLE, doubles
    if text := records.get(KEY_TEXT):
        tags[KEY_TEXT] = _ASCII, text.rstrip(b"\0").replace(b"\0", b"|") + b"|\0"
    return _crs_of_raster({"cell.tif": _tiff_of_one_cell(tags)})


def _tiff_of_one_cell(further: Mapping[int, tuple[int, bytes]]) -> bytes:
    """Return a TIFF file with some further tags, each given as its type and its bytes."""
    # Width, height, bits, black is zero, where the cell's byte is, and how many bytes that is.
    plain = {256: 1, 257: 1, 258: 8, 262: 1, 273: 8, 279: 1}
    tags = {tag: (_SHORT, struct.pack("<H", value)) for tag, value in plain.items()} | dict(further)
    entries, values, values_address = b"", b"", 8 + 2 + 12 * len(tags) + 4
    for tag, (kind, data) in sorted(tags.items()):
        inline = data if len(data) <= 4 else struct.pack("<I", values_address + len(values))
        entries += struct.pack("<HHI4s", tag, kind, len(data) // _BYTES_OF[kind], inline)
        values += data + bytes(len(data) % 2)
    return b"II*\0" + struct.pack("<IH", 8, len(tags)) + entries + bytes(4) + values


def _crs_of_raster(files: Mapping[str, bytes]) -> Crs | None:
    """Return the CRS of the raster that the first of some files is."""
    with private_folder() as folder, suppress(InputError), closing(Rasters()) as rasters:
        for name, data in files.items():
            (folder / name).write_bytes(data)
        crs = rasters.describe(str(folder / next(iter(files))), 1).crs
        # For what it cannot make out, GDAL gives a local system.
        return None if crs is None or crs.wkt.startswith(("ENGCRS", "LOCAL_CS")) else crs
    return None
