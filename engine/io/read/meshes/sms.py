"""Reading 2DM, the mesh format of SMS, TUFLOW and BASEMENT: a card a line.

Cards differ in length and come in any order, so they are parsed in turn, at 2.4 µs a triangle.
"""

from __future__ import annotations

import math
import re
from array import array
from collections.abc import Iterator
from functools import partial

import numpy as np

from ....arrays import Floats
from ....errors import InputError, option
from ....runtime.job import Job
from ....terrain.tin.mesh import Chunk, Mesh, chunks_of
from ...files.archives import unpacked_size
from ...files.text import LineTally, bad_line, line_batches, open_text
from ..declared_crs import crs_beside
from ..inputs import Choices, Input, NumberedMesh, choose, vertex_means

# Which words are a face's corners. The larger elements have a node in the middle of each side too.
_CORNERS = {
    "E3T": slice(2, 5),
    "E4Q": slice(2, 6),
    "E6T": slice(2, 8),
    "E8Q": slice(2, 10),
    "E9Q": slice(2, 10),
}
_HEIGHTS = (
    "nodes",
    "Bed Elevation",
    "elements",
    "Bed Elevation (Face)",
)  # with the names that QGIS has for them
_DAMAGED_CARD = re.compile(r"(?i)\W*(ND|E\d[TQ])(\b|\d)|\s*\d")
_MEMORY_A_BYTE = 4  # bytes of memory for each byte of the file


def open_2dm(path: str, choices: Choices) -> Input:
    with open_text(path) as text:
        if not any(line.lstrip().upper().startswith("MESH2D") for line in text.read(4096).splitlines()):
            raise InputError(f"{path} is no 2DM mesh: it does not begin with MESH2D. Check the file.")
    on_elements = bool(choices.z_field and choose(_HEIGHTS, choices.z_field, path, "kind of height") > 1)
    return Input.of_file(path, Mesh(path, partial(_read, path, on_elements)), crs_beside(path), "z_field")


def _read(path: str, on_elements: bool, job: Job) -> Iterator[Chunk]:
    job.memory.require(_MEMORY_A_BYTE * unpacked_size(path), f"Reading {path}", "convert it to binary PLY")
    mesh, face_heights = _parsed(path, job)
    corners, points = mesh.corners(path), mesh.points
    if on_elements:
        if np.isnan(face_heights).all():
            raise InputError(f"The elements of {path} have no heights. Leave out {option('z_field')}.")
        points[:, 2] = vertex_means(len(points), corners, np.repeat(face_heights, mesh.sizes))
    elif not points[:, 2].any() and np.nan_to_num(face_heights).any():
        job.progress.warn(
            f"The nodes of {path} are all at 0, and its heights seem to be on the elements. To use those, "
            f"set {option('z_field')} to elements."
        )
    return chunks_of(points, corners, mesh.sizes)


def _parsed(path: str, job: Job) -> tuple[NumberedMesh, Floats]:
    """Also return each element's second material, or NaN. BASEMENT keeps the height of the bed there."""
    vertex_ids, face_ids, corner_ids, sizes = (array("q") for _ in range(4))
    points, face_heights, tally = array("d"), array("d"), LineTally(path)
    with open_text(path) as text:
        for number, line in enumerate((line for lines in line_batches(path, text, job) for line in lines), 1):
            words = line.split() or [""]
            try:
                if (card := words[0].upper()) == "ND":
                    vertex_ids.append(int(words[1]))
                    points.extend((float(words[2]), float(words[3]), float(words[4])))
                elif corners := _CORNERS.get(card):
                    face_ids.append(int(words[1]))
                    corner_ids.extend(int(words[at]) for at in range(corners.start, corners.stop))
                    sizes.append(corners.stop - corners.start)
                    has_height = len(words) > (at := corners.stop + 1 + (card == "E9Q"))
                    face_heights.append(_height(words[at]) if has_height else math.nan)
                elif _DAMAGED_CARD.match(line):
                    tally.add("with a node or an element in no form that 2DM has, left out", number, line)
            except (ValueError, IndexError, OverflowError):
                raise bad_line(
                    path, number, line, f"a number of this {card} card is missing or wrong"
                ) from None
    for warning in tally.warnings():
        job.progress.warn(warning)
    if not sizes:
        raise InputError(f"{path} has no triangles or quads, so it is no surface. Give a 2D mesh.")
    faces = map(np.asarray, (face_ids, corner_ids, sizes))
    return NumberedMesh(np.asarray(vertex_ids), np.array(points).reshape(-1, 3), *faces), np.asarray(
        face_heights
    )


def _height(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return math.nan
