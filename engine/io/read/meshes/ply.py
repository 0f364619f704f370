"""Reading PLY, text or binary, a chunk at a time. A file with no faces is a set of points."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ....arrays import Array
from ....errors import InputError
from ....runtime.job import Job
from ....terrain.points.cloud import Points
from ....terrain.tin.mesh import Chunk, Faces, Mesh, Vertices
from ...files.archives import open_bytes, unpacked_size
from ...files.text import open_text
from ...gdal.crs import crs_in_file
from ..declared_crs import crs_beside, declared_as
from ..inputs import Choices, Input, choose
from .ply_body import Element, Property, Rows, binary_rows, text_rows

_TYPES = {
    "char": "i1",
    "uchar": "u1",
    "short": "i2",
    "ushort": "u2",
    "int": "i4",
    "uint": "u4",
    "float": "f4",
    "double": "f8",
    "float32": "f4",
    "float64": "f8",
    **{f"{sign}int{bits}": f"{sign or 'i'}{bits // 8}" for sign in ("", "u") for bits in (8, 16, 32, 64)},
}
_BYTE_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}


class _Header(NamedTuple):
    byte_order: str  # empty for text
    elements: list[Element]
    crs: str | None  # as a comment gives it
    lines: int  # how many lines of the file it takes


class _Plan(NamedTuple):
    """Which properties of a file are to be read."""

    path: str
    header: _Header
    axes: list[int]  # the properties of a vertex that are its x, y and z
    corners: int | None  # the property of a face that lists its vertices


def open_ply(path: str, choices: Choices) -> Input:
    header = _read_header(path)
    elements = {element.name: element for element in header.elements}
    if "vertex" not in elements:
        raise InputError(f"{path} has no vertices. Give a PLY file that holds a mesh or points.")
    if "tristrips" in elements:
        raise InputError(f"{path} holds strips of triangles. Export it again, with plain faces.")
    numbers = {item.name: at for at, item in enumerate(elements["vertex"].properties) if not item.size_type}
    wanted = ("x", "y", choices.z_field or "z")
    axes = [list(numbers.values())[choose(list(numbers), axis, path, "vertex property")] for axis in wanted]
    declared = declared_as(crs_in_file(header.crs), path) if header.crs else crs_beside(path)
    if "face" not in elements or not elements["face"].rows:
        return Input.of_file(
            path, Points(path, partial(_read_points, _Plan(path, header, axes, None))), declared, "z_field"
        )
    lists = {item.name.lower(): at for at, item in enumerate(elements["face"].properties) if item.size_type}
    corners = lists.get("vertex_indices", lists.get("vertex_index"))
    if corners is None:
        raise InputError(f"The faces of {path} have no list named vertex_indices. Export it again.")
    return Input.of_file(
        path, Mesh(path, partial(_read, _Plan(path, header, axes, corners))), declared, "z_field"
    )


def _read_header(path: str) -> _Header:
    header = _Header("", [], None, 0)
    with open_text(path) as text:
        lines = (pair for pair in enumerate(iter(partial(text.readline, 1 << 16), ""), 1) if pair[1].strip())
        is_ply = next(lines, (0, ""))[1].strip().lower() == "ply"
        for number, line in lines if is_ply else ():
            if line.strip().lower() == "end_header":
                return header._replace(lines=number)
            try:
                header = _with_line(header, line)
            except (ValueError, LookupError):
                raise InputError(
                    f'Line {number} of {path}, "{line.strip()[:80]}", is not PLY. Correct it.'
                ) from None
    raise InputError(f'{path} is not a whole PLY file: its header must run from "ply" to "end_header".')


def _with_line(header: _Header, line: str) -> _Header:
    keyword, *words = line.split() or [""]
    keyword = keyword.lower()
    if keyword == "format":
        return header._replace(byte_order=_BYTE_ORDERS[words[0].lower()])
    if keyword == "comment" and words and words[0].lower() == "crs:":
        return header._replace(crs=" ".join(words[1:]))
    if keyword == "element":
        if words[0].lower() in (element.name for element in header.elements):
            raise ValueError
        header.elements.append(Element(words[0].lower(), max(0, int(words[1])), []))
    elif keyword == "property":
        kinds = words[1:3] if words[0].lower() == "list" else words[:1]
        types = [np.dtype(header.byte_order + _TYPES[kind.lower()]) for kind in kinds]
        header.elements[-1].properties.append(Property(words[-1], types[-1], types[0] if types[1:] else None))
    return header


def _read_points(plan: _Plan, job: Job) -> Iterator[Array]:
    return (chunk[0] for chunk in _read(plan, job))


def _read(plan: _Plan, job: Job) -> Iterator[Chunk]:
    for element, rows in _rows(plan.path, plan.header, job):
        if element.name == "vertex":
            yield Vertices(np.column_stack([rows[axis].values for axis in plan.axes]))
        elif element.name == "face" and plan.corners is not None:
            corners, sizes = rows[plan.corners]
            if corners.dtype.kind == "f":  # as from text
                corners = np.nan_to_num(corners, nan=-1).clip(-1e18, 1e18)
            yield Faces(corners.astype(np.int32 if corners.dtype == "<i4" else np.int64), sizes)


def _rows(path: str, header: _Header, job: Job) -> Iterator[tuple[Element, Rows]]:
    if not header.byte_order:
        with open_text(path) as text:
            yield from text_rows(path, text, header.lines, header.elements, job)
        return
    with open_bytes(path) as file:
        size = unpacked_size(path)
        while (line := file.readline()) and line.strip().lower() != b"end_header":
            job.progress.check()
        for element in header.elements:
            for rows in binary_rows(path, file, element):
                yield element, rows
                job.progress.advance(file.tell(), size)
