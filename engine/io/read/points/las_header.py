"""The header of a LAS or LAZ file, in versions 1.0 to 1.4 of the ASPRS specification."""

from __future__ import annotations

import struct
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from ....arrays import Array, Bools, Floats
from ....terrain.space import Extent

# The signature, the minor version, the header's size, where the points begin, the number of records, the
# points' format, size and number, their scales and offsets, and the greatest and least x and y.
_START = struct.Struct("<4s21xB68xHIIBHI20x3d3d4d16x")
_LATER = struct.Struct("<8xQIQ")  # from 1.4: where the extended records begin, their number, and the points'
_RECORD, _EXTENDED_RECORD = struct.Struct("<2x16sHH32x"), struct.Struct("<2x16sHQ32x")
_OF_CRS = (b"LASF_Projection", b"liblas")
_LEAST_SIZES = (20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67)  # of a point, by format
_FIRST_EXTENDED_FORMAT = 6
_LONGEST_CRS = 1 << 20


class LasHeader(NamedTuple):
    start: int  # of the points in the file
    point_count: int
    point_size: int
    point_format: int
    is_compressed: bool
    scales: Floats
    offsets: Floats
    extent: Extent | None  # None if it cannot be right
    crs_records: dict[int, bytes]  # by their ids

    @property
    def point_type(self) -> np.dtype[Any]:
        """The fields that are used here. The older formats have the class among the flags."""
        places = [0, 15, 15 + (self.point_format >= _FIRST_EXTENDED_FORMAT)]
        names, formats = ["xyz", "flags", "class"], ["3<i4", "u1", "u1"]
        return np.dtype({"names": names, "formats": formats, "offsets": places, "itemsize": self.point_size})

    def classes(self, points: Array) -> tuple[Array, Bools]:
        """Return the class of each point, and whether it is withheld."""
        if self.point_format >= _FIRST_EXTENDED_FORMAT:
            return points["class"], points["flags"] & 4 != 0
        return points["class"] & 31, points["flags"] & 128 != 0


def read_header(file: BinaryIO) -> LasHeader:
    """Raise ValueError if it is damaged."""
    mark, minor, size, start, records, layout, point_size, count, *numbers = _next(file, _START)
    if mark != b"LASF" or size < _START.size or start < size:
        raise ValueError("its header is not that of LAS")
    if (point_format := layout & 63) >= len(_LEAST_SIZES) or point_size < _LEAST_SIZES[point_format]:
        raise ValueError(f"there is no format {point_format} with {point_size} bytes a point")
    scales, offsets, (east, west, north, south) = np.array(numbers[:3]), np.array(numbers[3:6]), numbers[6:]
    if not (scales.all() and (np.abs(numbers[:6]) < 1e30).all()):
        raise ValueError("its scales or offsets are impossible")
    later, later_records, long_count = _next(file, _LATER) if minor >= 4 else (0, 0, 0)
    found = _crs_records(file, size, records, _RECORD)
    found = (_crs_records(file, later, later_records, _EXTENDED_RECORD) if later else {}) | found
    step = float(np.abs(scales[:2]).max())
    extent = (west - step, south - step, east + step, north + step) if west < east and south < north else None
    return LasHeader(
        start, long_count or count, point_size, point_format, layout > 63, scales, offsets, extent, found
    )


def _crs_records(file: BinaryIO, position: int, count: int, layout: struct.Struct) -> dict[int, bytes]:
    found: dict[int, bytes] = {}
    for _ in range(count):
        file.seek(position)
        user, number, size = _next(file, layout)
        if user.partition(b"\0")[0] in _OF_CRS:
            found.setdefault(number, file.read(min(size, _LONGEST_CRS)))
        position += layout.size + size
    return found


def _next(file: BinaryIO, layout: struct.Struct) -> tuple[Any, ...]:
    if len(data := file.read(layout.size)) < layout.size:
        raise ValueError("it ends within a header")
    return layout.unpack(data)
