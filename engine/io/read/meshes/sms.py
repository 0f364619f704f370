"""Reading 2DM, the mesh format of SMS, TUFLOW and BASEMENT: a card a line.

Cards differ in length and come in any order, so they are parsed in turn, at 2.4 µs a triangle.
"""

from __future__ import annotations

import math
import re
from array import array
from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from ....arrays import Floats, tables
from ....errors import InputError, option
from ....runtime.job import Job
from ....terrain.tin.mesh import Chunk, Mesh, Vertices, chunks_of
from ...files.text import LineTally, bad_line, line_batches, open_text
from ..declared_crs import crs_beside
from ..inputs import Choices, Input, choose, vertex_means
from .numbered import NumberedMesh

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
_BYTES_A_VERTEX = 300  # with its faces, if heights are on the elements


def open_2dm(path: str, choices: Choices) -> Input:
    with open_text(path) as text:
        if not any(line.lstrip().upper().startswith("MESH2D") for line in text.read(4096).splitlines()):
            raise InputError(f"{path} is no 2DM mesh: it does not begin with MESH2D. Check the file.")
    on_elements = bool(choices.z_field and choose(_HEIGHTS, choices.z_field, path, "kind of height") > 1)
    return Input.of_file(path, Mesh(path, partial(_read, path, on_elements)), crs_beside(path), "z_field")


def _read(path: str, on_elements: bool, job: Job) -> Iterator[Chunk]:
    with job.new_scratch() as scratch:
        mesh = NumberedMesh(path, scratch)
        heights = [scratch.put(own) for own in _parse(path, mesh, job)]
        if not mesh.has_faces:
            raise InputError(f"{path} has no triangles or quads, so it is no surface. Give a 2D mesh.")
        if on_elements:
            job.memory.require(
                _BYTES_A_VERTEX * mesh.vertex_count, f"Reading {path}", "give its nodes heights"
            )
            yield from _with_face_heights(path, mesh, np.concatenate([*map(scratch.get, heights)]), job)
            return
        are_at_zero = not any(points[:, 2].any() for points in mesh.vertices())
        if are_at_zero and any(np.nan_to_num(scratch.get(own)).any() for own in heights):
            job.progress.warn(
                f"The nodes of {path} are all at 0, and its heights seem to be on the elements. To use "
                f"those, set {option('z_field')} to elements."
            )
        yield from map(Vertices, mesh.vertices())
        yield from mesh.faces(job)


def _with_face_heights(path: str, mesh: NumberedMesh, heights: Floats, job: Job) -> Iterator[Chunk]:
    corners, sizes = tables.concatenate(list(mesh.faces(job)))
    if np.isnan(heights).all():
        raise InputError(f"The elements of {path} have no heights. Leave out {option('z_field')}.")
    points = np.concatenate(list(mesh.vertices()))
    points[:, 2] = vertex_means(len(points), corners, np.repeat(heights, sizes))
    return chunks_of(points, corners, sizes)


def _parse(path: str, mesh: NumberedMesh, job: Job) -> Iterator[Floats]:
    """Yield each element's second material, or NaN. BASEMENT keeps the height of the bed there."""
    tally, number = LineTally(path), 0
    with open_text(path) as text:
        for lines in line_batches(path, text, job):
            yield _add_cards(path, enumerate(lines, number + 1), mesh, tally)
            number += len(lines)
            mesh.flush()
    for warning in tally.warnings():
        job.progress.warn(warning)


def _add_cards(path: str, lines: Iterable[tuple[int, str]], mesh: NumberedMesh, tally: LineTally) -> Floats:
    face_heights = array("d")
    for number, line in lines:
        words = line.split() or [""]
        try:
            if (card := words[0].upper()) == "ND":
                mesh.vertex_ids.append(int(words[1]))
                mesh.points.extend((float(words[2]), float(words[3]), float(words[4])))
            elif corners := _CORNERS.get(card):
                mesh.face_ids.append(int(words[1]))
                mesh.corner_ids.extend(int(words[at]) for at in range(corners.start, corners.stop))
                mesh.sizes.append(corners.stop - corners.start)
                has_height = len(words) > (at := corners.stop + 1 + (card == "E9Q"))
                face_heights.append(_height(words[at]) if has_height else math.nan)
            elif _DAMAGED_CARD.match(line):
                tally.add("with a node or an element in no form that 2DM has, left out", number, line)
        except (ValueError, IndexError, OverflowError):
            raise bad_line(path, number, line, f"a number of this {card} card is missing or wrong") from None
    return np.array(face_heights)


def _height(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return math.nan
