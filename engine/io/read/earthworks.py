"""Dams and culverts, from vector layers or from shapes in memory."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats, listed
from ...errors import InputError, option
from ...features import wkb
from ...terrain.earthworks import Earthworks
from ...terrain.space import Crs
from ...terrain.terrain import InputFile
from ..gdal.features import moved_paths
from .layers import read_shapes
from .options import DAM_FIELD

_HIGHEST = 1e30  # a greater height is some marker for nodata


class EarthworkSources(NamedTuple):
    """Each is the path of a vector file, or shapes in memory, or None."""

    dams: Any = None
    dam_field: str | None = None
    culverts: Any = None

    @classmethod
    def checked(cls, dams: Any, dam_field: str | None, culverts: Any) -> EarthworkSources:
        if DAM_FIELD.checked(dam_field) and dams is None:
            raise InputError(f"A field is named for dams, but there are none. Give {option('dams')} too.")
        return cls(dams, dam_field, culverts)

    @property
    def are_given(self) -> bool:
        return self.dams is not None or self.culverts is not None

    @property
    def fingerprint(self) -> list[object]:
        """What an index must have been built with, besides the same files."""
        return [
            ["earthworks", self.dams is not None, self.dam_field, self.culverts is not None]
        ] * self.are_given

    def read(self, crs: Crs | None) -> tuple[Earthworks | None, tuple[InputFile, ...]]:
        dams, dam_files = _lines(self.dams, "dams", self.dam_field, crs)
        culverts, culvert_files = _lines(self.culverts, "culverts", None, crs)
        return Earthworks(dams, culverts) if self.are_given else None, (*dam_files, *culvert_files)


def _lines(
    source: Any, name: str, field: str | None, crs: Crs | None
) -> tuple[wkb.Paths | None, tuple[InputFile, ...]]:
    if source is None:
        return None, ()
    shapes, files = read_shapes(source, {wkb.LINE_STRING, wkb.POLYGON}, f"the {name}", field)
    lines = shapes.paths.where((shapes.paths.kind != wkb.POINT) & (shapes.paths.sizes > 1))
    if not np.isnan(shapes.paths.where(shapes.paths.kind == wkb.POINT).points[:, 0]).all():
        raise InputError(
            f"Some of the {name} are points. Give {option(name)} only lines, each from end to end."
        )
    if not np.isfinite(lines.points[:, :2]).all():
        raise InputError(f"One of the {name} has a vertex with no coordinates. Correct or remove it.")
    if field and len(lines.points) and np.isnan(lines.points[:, 2]).all():
        raise InputError(
            f"The {name} have no numbers in the field {field}. Choose another with {option('dam_field')}."
        )
    if (np.abs(lines.points[:, 2]) > _HIGHEST).any():
        raise InputError(
            f"One of the {name} has a height of {np.nanmax(np.abs(lines.points[:, 2])):g}. Correct it."
        )
    return moved_paths(
        _joined(lines if field else _without_zeros(lines)), f"the {name}", shapes.crs, crs
    ), files


def _without_zeros(lines: wkb.Paths) -> wkb.Paths:
    """A Z of exactly 0 is what a drawing gives a vertex that has no height."""
    points = lines.points.copy()
    points[points[:, 2] == 0, 2] = np.nan
    return lines._replace(points=points)


def _joined(lines: wkb.Paths) -> wkb.Paths:
    """Join the parts of each feature that meet end to end, since its own ends give a line its heights."""
    if len(np.unique(lines.geometry)) == len(lines.geometry):
        return lines
    each = zip(listed(lines.geometry), np.split(lines.points, np.cumsum(lines.sizes)[:-1]))
    found = [
        (feature, line)
        for feature, parts in groupby(each, lambda own: own[0])
        for line in _end_to_end([points for _, points in parts])
    ]
    features, joined = zip(*found)
    sizes = np.array([len(line) for line in joined], np.int64)
    return wkb.Paths(
        np.concatenate(joined), sizes, np.full(len(sizes), wkb.LINE_STRING), np.array(features, np.int64)
    )


def _end_to_end(parts: list[Floats]) -> Iterator[Floats]:
    while parts:
        line = parts.pop()
        for _ in range(2):  # once from each end
            while touching := [
                (row, way)
                for row, own in enumerate(parts)
                for way in (1, -1)
                if (own[::way][0, :2] == line[-1, :2]).all()
            ]:
                row, way = touching[0]
                line = np.vstack([line, parts.pop(row)[::way][1:]])
            line = line[::-1]
        yield line
