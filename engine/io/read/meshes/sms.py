"""Reading 2DM, the mesh format of SMS, TUFLOW and BASEMENT: a card a line.

Cards differ in length and come in any order, so they are parsed in turn, at 2.4 µs a triangle.
"""

from __future__ import annotations

from array import array
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from ....errors import InputError
from ....runtime.job import Job
from ....terrain.terrain import InputFile
from ....terrain.tin.mesh import Chunk, Mesh, chunks_of
from ...files.text import bad_line, line_batches, open_text
from ...gdal.crs import crs_beside
from ..inputs import Choices, Input, NumberedMesh

# Which words are a face's corners. The larger elements have a node in the middle of each side too.
_CORNERS = {
    "E3T": slice(2, 5),
    "E4Q": slice(2, 6),
    "E6T": slice(2, 8),
    "E8Q": slice(2, 10),
    "E9Q": slice(2, 10),
}
_MEMORY_A_BYTE = 4  # bytes of memory for each byte of the file


def open_2dm(path: str, _choices: Choices) -> Input:
    with open_text(path) as text:
        if not any(line.lstrip().upper().startswith("MESH2D") for line in text.read(4096).splitlines()):
            raise InputError(f"{path} is no 2DM mesh: it does not begin with MESH2D. Check the file.")
    crs, beside = crs_beside(path)
    return Input(Mesh(path, partial(_read, path)), crs, (InputFile(path), *map(InputFile, beside)))


def _read(path: str, job: Job) -> Iterator[Chunk]:
    job.memory.require(
        _MEMORY_A_BYTE * Path(path).stat().st_size, f"Reading {path}", "convert it to binary PLY"
    )
    vertex_ids, face_ids, corner_ids, sizes = (array("q") for _ in range(4))
    points = array("d")
    with open_text(path) as text:
        for number, line in enumerate((line for lines in line_batches(text, job) for line in lines), 1):
            words = line.split() or [""]
            try:
                if (card := words[0].upper()) == "ND":
                    vertex_ids.append(int(words[1]))
                    points.extend((float(words[2]), float(words[3]), float(words[4])))
                elif corners := _CORNERS.get(card):
                    face_ids.append(int(words[1]))
                    corner_ids.extend(int(words[at]) for at in range(corners.start, corners.stop))
                    sizes.append(corners.stop - corners.start)
            except (ValueError, IndexError, OverflowError):
                raise bad_line(
                    path, number, line, f"a number of this {card} card is missing or wrong"
                ) from None
    if not sizes:
        raise InputError(f"{path} has no triangles or quads, so it is no surface. Give a 2D mesh.")
    mesh = NumberedMesh(
        np.asarray(vertex_ids), np.reshape(points, (-1, 3)), *map(np.asarray, (face_ids, corner_ids, sizes))
    )
    return chunks_of(mesh.points, mesh.corners(path), mesh.sizes)
