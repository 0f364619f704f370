"""Parsing the elements of LandXML. Expat calls back for each, which comes to 4.8 µs a triangle."""

from __future__ import annotations

import math
import re
from array import array
from collections.abc import Iterator
from typing import Any
from xml.parsers import expat

import numpy as np

from ....arrays import Floats, listed
from ....errors import InputError
from ....runtime.limits import LIMITS
from ....terrain.points.breaklines import Lines
from ...files.archives import open_bytes
from ...files.text import open_text
from ...gdal.crs import crs_in_file
from ..declared_crs import DeclaredCrs, declared_as
from .numbered import NumberedMesh

_LINES = ("Breakline", "Contour")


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
            with open_text(self.path, self._declared_encoding()) as text:
                self._parser.Parse(text.read(LIMITS.text_chunk_characters).lstrip())
                while more := text.read(LIMITS.text_chunk_characters):
                    self._parser.Parse(more)
                    yield text.buffer.tell()
                self._parser.Parse("", True)
        except expat.ExpatError as error:
            raise InputError(f"{self.path} is cut short or is not XML: {error}. Export it again.") from None

    def _refuse_entity(self, name: str, *_: object) -> None:
        raise InputError(f"{self.path} declares the XML entity {name}, which LandXML never needs. Remove it.")

    def _declared_encoding(self) -> str | None:
        with open_bytes(self.path) as file:
            found = re.match(rb"""\s*<\?xml[^>]*encoding *= *["']([-\w.]+)""", file.read(200))
        return found[1].decode() if found else None


class Contents(_Reader):
    """A first pass, which finds the surfaces, the units and the CRS. Those may come anywhere in the file."""

    def __init__(self, path: str) -> None:
        super().__init__(path)
        self.surfaces: list[str] = []
        self.with_faces: set[int] = set()
        self.with_lines: set[int] = set()  # the surfaces whose source data have breaklines or contours
        self.has_survey_points = self.has_references = False
        self.units: dict[str, str] = {}
        self.declared = DeclaredCrs()
        self._parser.StartElementHandler = self._start

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        self.has_references |= "pntRef" in attributes
        if tag == "F":
            self.with_faces.add(len(self.surfaces) - 1)
        elif tag in _LINES:
            self.with_lines.add(len(self.surfaces) - 1)
        elif tag == "CgPoint":
            self.has_survey_points = True
        elif tag == "Surface":
            self.surfaces.append(attributes.get("name") or str(len(self.surfaces) + 1))
        elif tag in ("Metric", "Imperial"):
            self.units = attributes
        elif tag == "CoordinateSystem":
            code = re.search(r"[1-9]\d*", attributes.get("epsgCode", ""))
            text = f"EPSG:{code[0]}" if code else attributes.get("ogcWktCode")
            if text or attributes.get("name"):
                self.declared = declared_as(crs_in_file(text or ""), self.path)


class SurfaceReader(_Reader):
    """One surface's points, visible faces and source data, or else the file's survey points."""

    def __init__(self, contents: Contents, number: int | None, mesh: NumberedMesh) -> None:
        super().__init__(contents.path)
        self.has_boundaries = False
        self._wanted, self._present = number, -1  # the numbers of the wanted and the current surface
        self._wants_survey = number is None or contents.has_references
        self.mesh, self._source_points = mesh, array("d")
        self._lines: list[Floats] = []
        self._survey: list[tuple[float, float, float]] = []
        self._named: dict[
            str, tuple[float, float, float] | str
        ] = {}  # a survey point, or the name of another
        self._references: list[tuple[int, str]] = []  # a vertex of the mesh, and the name that stands for it
        self._faces = 0
        self._open: list[
            tuple[str, dict[str, str]]
        ] = []  # the elements that have begun, and their attributes
        self._text: list[str] = []
        self._parser.StartElementHandler, self._parser.EndElementHandler = self._start, self._end
        self._parser.CharacterDataHandler = self._text.append

    def vertices(self) -> Iterator[Floats]:
        rows, first = np.array([row for row, _ in self._references], np.int64), 0
        for points in self.mesh.vertices():
            for row, name in self._references[slice(*np.searchsorted(rows, [first, first + len(points)]))]:
                points[row - first] = self._resolved(name)
            first += len(points)
            yield points

    def points(self) -> Iterator[Floats]:
        """Yield the points of a surface with no faces. Those of its definition come from its source data."""
        if self.mesh.vertex_count:
            return self.vertices()
        return iter([np.reshape(self._survey if self._wanted is None else self._source_points, (-1, 3))])

    def lines(self) -> Lines:
        sizes = np.array([len(line) for line in self._lines], np.int64)
        return Lines(np.concatenate([np.empty((0, 3)), *self._lines]), sizes)

    def _resolved(self, name: str) -> tuple[float, float, float]:
        found: Any = name
        for _ in range(8):  # a survey point may itself refer to another
            found = self._named.get(found) if isinstance(found, str) else found
        if not isinstance(found, tuple):
            raise InputError(
                f"{self.path} refers to the point {name}, which it does not have. Export it again."
            )
        return found

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        self._present += tag == "Surface"
        self._open.append((tag, attributes))
        self._text.clear()

    def _end(self, _tag: str) -> None:
        tag, attributes = self._open.pop()
        is_wanted = self._wants_survey if tag == "CgPoint" else self._present == self._wanted
        if not (is_wanted and tag in ("P", "F", "CgPoint", "PntList3D", "PntList2D")):
            return
        words = "".join(self._text).split()
        try:
            if tag == "F":
                self._add_face(words, attributes)
            elif tag == "P":
                self._add_point(words, attributes)
            elif tag == "CgPoint":
                self._add_survey_point(words, attributes)
            elif any(own == "SourceData" for own, _ in self._open):
                self._add_list(words, int(tag[-2]))
        except (ValueError, KeyError, OverflowError):
            raise InputError(
                f'Cannot read the {tag} on line {self._parser.CurrentLineNumber:,} of {self.path}, "'
                f'{" ".join(words)[:80]}": a number is missing or wrong. Correct or remove it.'
            ) from None

    def _add_point(self, words: list[str], attributes: dict[str, str]) -> None:
        if not words:
            self._references.append((self.mesh.vertex_count, attributes["pntRef"]))
        self.mesh.vertex_ids.append(int(attributes["id"]))
        self.mesh.points.extend(_point(words) if words else (0, 0, 0))

    def _add_survey_point(self, words: list[str], attributes: dict[str, str]) -> None:
        if words:
            self._survey.append(point := _point(words))
            self._named[attributes.get("name", "")] = point
        elif "pntRef" in attributes:
            self._named.setdefault(attributes.get("name", ""), attributes["pntRef"])

    def _add_face(self, words: list[str], attributes: dict[str, str]) -> None:
        self._faces += 1
        if attributes.get("i", "0").strip().lower() not in ("1", "true"):
            self.mesh.face_ids.append(self._faces)
            self.mesh.corner_ids.extend(map(int, words))
            self.mesh.sizes.append(len(words))

    def _add_list(self, words: list[str], axes: int) -> None:
        owner, attributes = self._open[-1]
        given = np.array(words, np.float64).reshape(-1, axes)
        heights = given[:, 2] if axes == 3 else np.full(len(given), float(attributes.get("elev", "nan")))
        points = np.column_stack([given[:, 1], given[:, 0], heights])
        if owner == "DataPoints":
            self._source_points.extend(listed(points.ravel()))
        elif owner in _LINES:
            self._lines.append(points)
        self.has_boundaries |= owner == "Boundary"


def _point(words: list[str]) -> tuple[float, float, float]:
    northing, easting, *height = map(float, words)
    if len(height) > 1:
        raise ValueError
    return easting, northing, height[0] if height else math.nan
