"""Reading Selafin, the format of TELEMAC, in either byte order and either precision.

GDAL's driver knows only big-endian single precision, and misreads doubles without an error. The file is a
sequence of Fortran records, each with its size in bytes before and after it:

    title, numbers of variables, a name and unit for each, ten parameters, [a date], counts,
    elements, boundary nodes, x, y, and then for each time step the time and each variable's values
"""

from __future__ import annotations

import struct
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from ....arrays import Array, listed, ragged
from ....errors import InputError, option
from ....runtime.job import Job
from ....runtime.limits import LIMITS
from ....terrain.tin.mesh import Chunk, Faces, Mesh, Vertices
from ...files.archives import open_bytes, unpacked_size
from ...gdal.crs import crs_in_file
from ..declared_crs import crs_beside
from ..inputs import Choices, Input, choose, split_layer

_TITLE_BYTES, _NAME_BYTES = 80, 16
_BED = ("bottom", "fond", "fondo", "sohle")  # the usual names of the bed's height


class _Record(NamedTuple):
    address: int  # of its content
    size: int


class _Header(NamedTuple):
    path: str
    order: str  # of bytes, as numpy writes it
    variables: list[str]  # each name is padded, and followed by its unit
    parameters: list[int]
    start: datetime | None
    corners: int  # of each element
    nodes: int
    elements: _Record
    x: _Record
    y: _Record
    steps: list[tuple[float, list[_Record]]]  # each has its time, and a record for each variable


def is_selafin(path: str) -> bool:
    with open_bytes(path) as file:
        start = file.read(_TITLE_BYTES + 12)
    return any(start[:4] + start[-8:] == struct.pack(f"{order}3i", 80, 80, 8) for order in "<>")


def open_selafin(source: str, choices: Choices) -> Input:
    path, name = split_layer(source)
    with open_bytes(path) as file:
        try:
            header = _read_header(path, file)
        except (ValueError, IndexError) as error:
            raise InputError(f"{path} is cut short or damaged: {error}. Get a new copy.") from None
    if header.corners not in (3, 4):
        raise InputError(f"{path} is a 3D mesh, with no one height at each place. Give the 2D results.")
    if not (header.steps and header.variables):
        raise InputError(f"{path} has a mesh, but no values on it. Give a file with heights.")
    _, values = header.steps[_step_named(name, header) if name else 0]
    read = partial(_read, header, values[_variable(header, choices.z_field)])
    declared = crs_beside(path)
    if header.parameters[1] > 1000:  # where GDAL writes an EPSG code
        declared = declared._replace(crs=declared.crs or crs_in_file(f"EPSG:{header.parameters[1]}"))
    return Input.of_file(path, Mesh(path, read), declared, "z_field")


def _read_header(path: str, file: BinaryIO) -> _Header:
    def record() -> _Record:
        """Pass over the next record."""
        size = int.from_bytes(mark := file.read(4), "big" if order == ">" else "little")
        found = _Record(file.tell(), size)
        file.seek(found.address + size)
        if len(mark) < 4 or file.read(4) != mark:
            raise ValueError(f"the record at byte {found.address - 4:,} does not end as it begins")
        return found

    def content(dtype: str) -> Array:
        found = record()
        file.seek(found.address)
        return np.frombuffer(file.read(found.size + 4)[:-4], order + dtype)

    order = "<" if file.read(4)[0] else ">"
    file.seek(0)
    record()
    variables = [content("u1").tobytes().decode("latin-1") for _ in range(int(content("i4").sum()))]
    parameters = listed(content("i4"))
    start = _date(listed(content("i4"))) if parameters[9] == 1 else None
    faces, nodes, corners, _ = listed(content("i4"))
    elements, _, x, y = (record() for _ in range(4))
    if (
        elements.size != 4 * faces * corners
        or nodes < 1
        or x.size not in (4 * nodes, 8 * nodes)
        or y.size != x.size
    ):
        raise ValueError("its counts of nodes and elements do not match its records")
    steps, size = [], unpacked_size(path)
    with suppress(ValueError):  # a simulation that is still running, or was stopped, ends within a step
        while file.tell() < size:
            steps.append((float(content(f"f{x.size // nodes}")[0]), [record() for _ in variables]))
    if (variables and not steps and size > y.address + y.size + 4) or any(
        own.size != x.size for _, records in steps for own in records
    ):
        raise ValueError("its values do not match its nodes")
    return _Header(path, order, variables, parameters, start, corners, nodes, elements, x, y, steps)


def _date(parts: Sequence[int]) -> datetime | None:
    with suppress(ValueError, TypeError):
        return datetime(*parts[:6])  # type: ignore[arg-type]
    return None


def _step_named(name: str, header: _Header) -> int:
    """A time step is chosen by the name that GDAL gives its layer of points or of elements."""
    suffixes = [str(step) for step in range(len(header.steps))]
    with suppress(ValueError, OverflowError):
        if header.start:
            times = [header.start + timedelta(seconds=int(time)) for time, _ in header.steps]
            minute = header.start.replace(second=0)  # which GDAL never leaves
            times += [time if time - minute < timedelta(minutes=1) else minute for time in times]
            suffixes += [f"{time:%Y_%m_%d_%H_%M_%S}" for time in times]
    names = [f"{Path(header.path).stem}_{kind}{suffix}" for kind in "ep" for suffix in suffixes]
    return choose(names, name, header.path, "layer") % len(header.steps)


def _variable(header: _Header, wanted: str | None) -> int:
    names = [variable[:_NAME_BYTES].strip() for variable in header.variables]
    with_units = [" ".join(variable.lower().split()) for variable in header.variables]
    if wanted and (plain := " ".join(wanted.lower().split())) in with_units:
        return with_units.index(plain)
    usual = names if len(names) == 1 else [name for name in names if name.lower() in _BED]
    if not (wanted or usual):
        raise InputError(
            f"Choose the variable of {header.path} to contour with {option('z_field')}, from: "
            f"{', '.join(names)}."
        )
    return choose(names, wanted or usual[0], header.path, "variable")


def _read(header: _Header, heights: _Record, job: Job) -> Iterator[Chunk]:
    def part(record: _Record, dtype: np.dtype[Any], rows: slice, width: int = 1) -> Array:
        file.seek(record.address + rows.start * width * dtype.itemsize)
        job.progress.check()
        return np.frombuffer(file.read((rows.stop - rows.start) * width * dtype.itemsize), dtype)

    real, whole = np.dtype(f"{header.order}f{header.x.size // header.nodes}"), np.dtype(f"{header.order}i4")
    origin, faces = [*header.parameters[2:4], 0], header.elements.size // (4 * header.corners)
    with open_bytes(header.path) as file:
        for rows in ragged.slices(header.nodes, LIMITS.mesh_chunk_rows):
            axes = [part(record, real, rows) for record in (header.x, header.y, heights)]
            yield Vertices(np.column_stack(axes).astype(np.float64) + origin)
        for rows in ragged.slices(faces, LIMITS.mesh_chunk_rows):
            corners = part(header.elements, whole, rows, header.corners).astype(np.int64) - 1
            yield Faces(corners, np.full(rows.stop - rows.start, header.corners, np.int64))
            job.progress.advance(rows.stop, faces)
