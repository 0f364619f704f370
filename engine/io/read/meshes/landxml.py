"""Reading a surface from LandXML, in which a point is northing, easting and height."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from ....arrays import Floats
from ....errors import InputError, option
from ....runtime.job import Job
from ....terrain.points.breaklines import Lines
from ....terrain.points.cloud import Points
from ....terrain.space import Crs
from ....terrain.tin.mesh import Chunk, Mesh, Vertices
from ...files.archives import unpacked_size
from ...files.text import open_text
from ..inputs import Choices, Input, choose, split_layer
from .landxml_elements import Contents, SurfaceReader
from .numbered import NumberedMesh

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


def is_landxml(path: str) -> bool:
    with open_text(path) as text:
        return bool(re.search(r"<(\w+:)?LandXML[\s>]", text.read(1 << 14)))


def open_landxml(source: str, choices: Choices) -> Input:
    """Open one surface of a file, or its survey points if it has no surface."""
    path, name = split_layer(source)
    contents = Contents(path)
    for _ in contents.parse():
        continue
    number = _chosen(contents, name)
    reading = _Reading(contents, number, None if choices.has_own_crs else contents.declared.crs)
    if number in contents.with_faces:
        return Input.of_file(path, Mesh(path, reading.chunks), contents.declared)
    opened = Input.of_file(path, Points(path, reading.points), contents.declared)
    return opened._replace(breaklines=reading.breaklines) if number in contents.with_lines else opened


def _chosen(contents: Contents, name: str | None) -> int | None:
    """Return the number of a surface, or None for the survey points."""
    path, surfaces = contents.path, contents.surfaces
    if name is not None:
        return choose(surfaces, name, path, "surface")
    if len(surfaces) > 1:
        raise InputError(
            f"Say which surface of {path} is the terrain, as FILE|layername=NAME. It has: "
            f"{', '.join(surfaces)}."
        )
    if not (surfaces or contents.has_survey_points):
        raise InputError(f"{path} holds no surface and no points. Export one.")
    return 0 if surfaces else None


class _Reading(NamedTuple):
    contents: Contents
    number: int | None  # of the surface
    crs: Crs | None  # whose unit the coordinates are to have

    def chunks(self, job: Job) -> Iterator[Chunk]:
        with self._parsed(job) as surface:
            scales = _scales(self.contents, self.crs, job)
            yield from (Vertices(points * scales) for points in surface.vertices())
            yield from surface.mesh.faces(job)

    def points(self, job: Job) -> Iterator[Floats]:
        with self._parsed(job) as surface:
            scales = _scales(self.contents, self.crs, job)
            yield from (points * scales for points in surface.points())

    def breaklines(self, job: Job) -> Lines:
        with job.progress.stage(0, 0), self._parsed(job) as surface:
            lines = surface.lines()
        return lines._replace(points=lines.points * _scales(self.contents, self.crs, job))

    @contextmanager
    def _parsed(self, job: Job) -> Iterator[SurfaceReader]:
        path, size = self.contents.path, unpacked_size(self.contents.path)
        with job.new_scratch() as scratch:
            surface = SurfaceReader(self.contents, self.number, NumberedMesh(path, scratch))
            for done in surface.parse():
                surface.mesh.flush()
                job.progress.check()
                job.progress.advance(done, size)
            surface.mesh.flush()
            if surface.has_boundaries and self.number not in self.contents.with_faces:
                job.progress.warn(
                    f"The boundaries of the surface in {path} are not used. Export it with its faces."
                )
            yield surface


def _scales(contents: Contents, crs: Crs | None, job: Job) -> list[float]:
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
