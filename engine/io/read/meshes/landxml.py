"""Reading a surface from LandXML, in which a point is northing, easting and height.

Expat calls back for each element, which comes to 4.8 µs a triangle.
"""

from __future__ import annotations

import math
import re
from array import array
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from xml.parsers import expat

import numpy as np

from ....errors import InputError, option
from ....runtime.job import Job
from ....runtime.limits import LIMITS
from ....terrain.points.cloud import Points
from ....terrain.space import Crs
from ....terrain.terrain import InputFile
from ....terrain.tin.mesh import Chunk, Mesh, chunks_of
from ...files.text import open_text
from ...gdal.crs import crs_in_file
from ..inputs import Choices, Input, NumberedMesh, choose, split_layer

_METRES = {
    "millimeter": 0.001,
    "centimeter": 0.01,
    "meter": 1.0,
    "kilometer": 1000.0,
    "inch": 0.0254,
    "foot": 0.3048,
    "feet": 0.3048,
    "ussurveyfoot": 1200 / 3937,
    "mile": 1609.344,
}
_SAME_UNIT = 1e-5  # programs write "foot" for the survey foot, which is two millionths longer
_MEMORY_A_BYTE = 3  # bytes of memory for each byte of the file


def is_landxml(path: str) -> bool:
    with open_text(path) as text:
        return bool(re.search(r"<(\w+:)?LandXML[\s>]", text.read(1 << 14)))


def open_landxml(source: str, choices: Choices) -> Input:
    """Open one surface of a file. Among several, it is chosen as a layer is: FILE|layername=NAME."""
    path, name = split_layer(source)
    contents = _Contents(path)
    for _ in contents.parse():
        continue
    if name is None and len(contents.surfaces) != 1:
        raise InputError(
            f"Say which surface of {path} is the terrain, as FILE|layername=NAME. It has: "
            f"{', '.join(contents.surfaces)}."
            if contents.surfaces
            else f"{path} holds no surface. Export one, or save its points as CSV."
        )
    number = 0 if name is None else choose(contents.surfaces, name, path, "surface")
    read = partial(_read, contents, number, None if choices.has_own_crs else contents.crs)
    if number in contents.with_faces:
        return Input(Mesh(path, read), contents.crs, (InputFile(path),))
    return Input(
        Points(path, lambda job: (chunk[0] for chunk in read(job))), contents.crs, (InputFile(path),)
    )


def _read(contents: _Contents, number: int, crs: Crs | None, job: Job) -> Iterator[Chunk]:
    path, size = contents.path, Path(contents.path).stat().st_size
    job.memory.require(_MEMORY_A_BYTE * size, f"Reading {path}", "convert it to binary PLY")
    surface = _Surface(path, number)
    for done in surface.parse():
        job.progress.check()
        job.progress.advance(done, size)
    mesh = surface.mesh()
    if number in contents.with_breaklines - contents.with_faces:
        job.progress.warn(
            f"The breaklines in {path} are not used. Export the surface with its faces, or give "
            f"{option('breaklines')}."
        )
    return chunks_of(mesh.points * _scales(contents, crs, job), mesh.corners(path), mesh.sizes)


def _scales(contents: _Contents, crs: Crs | None, job: Job) -> list[float]:
    """Return the factors for x, y and z. They are 1 unless the file's unit differs from that of its CRS."""
    linear = contents.units.get("linearUnit", "")
    vertical = contents.units.get("elevationUnit", linear)
    across, upward = (_METRES.get(unit.lower()) for unit in (linear, vertical))
    scale, heights_too = 1.0, bool(across and upward and _is_same(across, upward))
    if across and crs and crs.metres_a_unit and not _is_same(across, crs.metres_a_unit):
        scale = across / crs.metres_a_unit
        job.progress.warn(
            f"{contents.path} has the unit {linear}, but its CRS has {crs.unit}. Its coordinates "
            f"{'and heights ' if heights_too else ''}were converted. To keep them, assign a CRS with "
            f"{option('crs')}."
        )
    if upward not in (None, 1) and (scale == 1 or not heights_too):
        job.progress.inform(
            f"The heights of {contents.path} are in the unit {vertical}. "
            f"For metres, give {option('z_factor')} {upward:.9g}."
        )
    return [scale, scale, scale if heights_too else 1]


def _is_same(metres: float, other: float) -> bool:
    return math.isclose(metres, other, rel_tol=_SAME_UNIT)


class _Reader:
    """One pass over the file."""

    def __init__(self, path: str) -> None:
        self.path = path
        self._parser = expat.ParserCreate()
        self._parser.buffer_text = True
        self._parser.EntityDeclHandler = self._refuse_entity

    def parse(self) -> Iterator[int]:
        """Parse the file a chunk at a time, and yield the number of bytes read so far."""
        try:
            with open_text(self.path) as text:
                self._parser.Parse(text.read(LIMITS.text_chunk_characters).lstrip())
                while more := text.read(LIMITS.text_chunk_characters):
                    self._parser.Parse(more)
                    yield text.buffer.tell()
                self._parser.Parse("", True)
        except expat.ExpatError as error:
            raise InputError(f"{self.path} is cut short or is not XML: {error}. Export it again.") from None

    def _refuse_entity(self, name: str, *_: object) -> None:
        raise InputError(f"{self.path} declares the XML entity {name}, which LandXML never needs. Remove it.")


class _Contents(_Reader):
    """A first pass, which finds the surfaces, the units and the CRS. Those may come anywhere in the file."""

    def __init__(self, path: str) -> None:
        super().__init__(path)
        self.surfaces: list[str] = []
        self.with_faces: set[int] = set()
        self.with_breaklines: set[int] = set()
        self.units: dict[str, str] = {}
        self.crs: Crs | None = None
        self._parser.StartElementHandler = self._start

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "F":
            self.with_faces.add(len(self.surfaces) - 1)
        elif tag == "Breakline":
            self.with_breaklines.add(len(self.surfaces) - 1)
        elif tag == "Surface":
            self.surfaces.append(attributes.get("name") or str(len(self.surfaces) + 1))
        elif tag in ("Metric", "Imperial"):
            self.units = attributes
        elif tag == "CoordinateSystem":
            code = re.search(r"[1-9]\d*", attributes.get("epsgCode", ""))
            text = f"EPSG:{code[0]}" if code else attributes.get("ogcWktCode")
            self.crs = crs_in_file(text or "")


class _Surface(_Reader):
    """The points and the visible faces of one surface."""

    def __init__(self, path: str, number: int) -> None:
        super().__init__(path)
        self._wanted, self._present = number, -1  # the numbers of the wanted and the current surface
        self._vertex_ids, self._face_ids, self._corner_ids, self._sizes = (array("q") for _ in range(4))
        self._points = array("d")
        self._faces = 0
        self._attributes: dict[str, str] = {}
        self._text: list[str] = []
        self._parser.StartElementHandler, self._parser.EndElementHandler = self._start, self._end
        self._parser.CharacterDataHandler = self._text.append

    def mesh(self) -> NumberedMesh:
        faces = map(np.asarray, (self._face_ids, self._corner_ids, self._sizes))
        return NumberedMesh(np.asarray(self._vertex_ids), np.reshape(self._points, (-1, 3)), *faces)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._present += tag.rpartition(":")[2] == "Surface"
        self._attributes = attributes
        self._text.clear()

    def _end(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if self._present != self._wanted or tag not in ("P", "F"):
            return
        words = "".join(self._text).split()
        try:
            (self._add_point if tag == "P" else self._add_face)(words)
        except (ValueError, KeyError, OverflowError):
            raise InputError(
                f'Cannot read the {tag} on line {self._parser.CurrentLineNumber:,} of {self.path}, "'
                f'{" ".join(words)[:80]}": a number is missing or wrong. Correct or remove it.'
            ) from None

    def _add_point(self, words: list[str]) -> None:
        northing, easting, *height = map(float, words)
        self._vertex_ids.append(int(self._attributes["id"]))
        self._points.extend((easting, northing, height[0] if height else math.nan))

    def _add_face(self, words: list[str]) -> None:
        self._faces += 1
        if self._attributes.get("i", "0").strip().lower() not in ("1", "true"):
            self._face_ids.append(self._faces)
            self._corner_ids.extend(map(int, words))
            self._sizes.append(len(words))
