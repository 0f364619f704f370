"""The polygons of a vector file, as a mask. A point on an outline is inside."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from ...arrays import Floats, ragged, tables
from ...errors import InputError
from ...features import wkb
from ...runtime.job import Job
from ...runtime.optional import require
from ...terrain.grid.edge_table import EdgeTable
from ...terrain.overlay import Segments
from ...terrain.space import Affine, Crs, as_points
from ...terrain.terrain import InputFile
from ...terrain.tin.mesh import Inside
from ..files.paths import as_path
from ..gdal.crs import same_crs
from ..gdal.features import choose_layer, layers_of, moved_paths, read_paths
from .inputs import split_layer
from .shapes import shapes_in

_LONGEST_SIDE = 250  # in metres; such a side bends by about a millimetre in another CRS
_MOST_CUTS = 4096  # the limit for one side, which a wrong CRS could make seem very long


class PolygonMask:
    """The rings of a layer of polygons, reprojected to the terrain's CRS."""

    def __init__(self, source: Any, crs: Crs | None, noun: str = "mask") -> None:
        """`source` is the path of a vector file, or shapes in memory. `noun` is for messages."""
        self.files: tuple[InputFile, ...] = ()
        if shapes := shapes_in(source):
            self.name, batches, own_crs = f"the {noun}", [shapes.paths], shapes.crs
        else:
            self.name, name = split_layer(as_path(source, f"Unless it is polygons, the {noun}"))
            batches, own_crs = self._read(name, noun)
        rings = [*map(_rings_of, batches)]
        if batches and noun == "boundary" and not any(len(paths.sizes) for paths in rings):
            rings = [_closed_lines(tables.concatenate(batches))]
        if not any(len(paths.sizes) for paths in rings):
            raise InputError(f"Cannot use {self.name} as a {noun}: it holds no polygon. Give polygons.")
        self._rings = tables.concatenate(rings)
        if crs and own_crs and not same_crs(crs, own_crs):
            self._rings = moved_paths(_densified(self._rings, own_crs), self.name, own_crs, crs)

    def on_grid(self, affine: Affine) -> EdgeTable:
        points, sizes, kind, _ = self._rings
        columns, rows = affine.to_grid(*points.T[:2])
        return EdgeTable.of_rings(columns - 0.5, rows - 0.5, sizes, np.cumsum(kind == wkb.POLYGON))

    def on_points(self) -> Inside:
        shapely = require("shapely", "A mask on a TIN or points", version=2)
        points, sizes, kind, _ = self._rings
        rings = shapely.linearrings(points[:, :2], indices=ragged.row_of_value(ragged.offsets_of(sizes)))
        polygons = shapely.polygons(rings, indices=np.cumsum(kind == wkb.POLYGON) - 1)
        area = shapely.union_all(shapely.make_valid(polygons))
        shapely.prepare(area)
        return partial(shapely.intersects_xy, area)

    def outlines(self) -> Segments:
        """Return the sides of the rings, with their polygon as owner."""
        points, sizes, kind, _ = self._rings
        at, offsets, following = (
            as_points(*points.T[:2]),
            ragged.offsets_of(sizes),
            np.arange(len(points)) + 1,
        )
        following[offsets[1:] - 1] = offsets[:-1]
        sides = Segments(at, at[following], np.repeat(np.cumsum(kind == wkb.POLYGON), sizes))
        if not len((sides := tables.select(sides, np.abs(sides.tail - sides.head) > 0)).head):
            raise InputError(f"The polygons of {self.name} have no area. Give others.")
        return sides

    def _read(self, layer_name: str | None, noun: str) -> tuple[list[wkb.Paths], Crs | None]:
        if not (layers := layers_of(self.name, layer_name)):
            return [], None
        layer = choose_layer(layers, layer_name, {wkb.POLYGON}, f"the {noun}")
        self.files = (InputFile(self.name, layer.name),)
        with Job(None, None) as job:
            return list(read_paths(layer, None, job)), layer.crs


def _rings_of(paths: wkb.Paths) -> wkb.Paths:
    """Return the polygon rings that have at least three points, without any hole before the first shell."""
    is_ring = np.isin(paths.kind, (wkb.POLYGON, wkb.HOLE)) & (paths.sizes >= 3)
    return paths.where(is_ring & (np.cumsum(is_ring & (paths.kind == wkb.POLYGON)) > 0))


def _closed_lines(paths: wkb.Paths) -> wkb.Paths:
    """Return them as the rings of one polygon, so that a line within another makes a hole."""
    lines = paths.where((paths.kind == wkb.LINE_STRING) & (paths.sizes > 3))
    offsets = ragged.offsets_of(lines.sizes)
    lines = lines.where((lines.points[offsets[:-1], :2] == lines.points[offsets[1:] - 1, :2]).all(axis=1))
    return lines._replace(kind=np.where(np.arange(len(lines.sizes)), wkb.HOLE, wkb.POLYGON))


def _densified(rings: wkb.Paths, crs: Crs) -> wkb.Paths:
    """Add vertices to long sides, so that they keep their shape when they are reprojected."""
    offsets = ragged.offsets_of(rings.sizes)
    sides: Floats = np.diff(rings.points, axis=0, append=rings.points[-1:])
    sides[offsets[1:] - 1] = 0
    metres = crs.ellipsoid.radius * crs.ellipsoid.radians_a_unit if crs.ellipsoid else crs.metres_a_unit or 1
    lengths = np.nan_to_num(np.hypot(*sides.T[:2])) * metres
    cuts = np.ceil(lengths / _LONGEST_SIDE).clip(1, _MOST_CUTS).astype(np.int64)
    steps = ragged.ranges(np.zeros_like(cuts), cuts)[:, None]
    points = np.repeat(rings.points, cuts, axis=0) + steps * np.repeat(sides / cuts[:, None], cuts, axis=0)
    return rings._replace(points=points, sizes=ragged.sums(cuts, offsets))
