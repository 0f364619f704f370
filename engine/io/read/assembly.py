"""Applying the options that every terrain takes, wherever its heights come from."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from ...arrays import Bools, Floats
from ...errors import InputError, option
from ...runtime.job import Job
from ...terrain.grid.grid import Grid
from ...terrain.heights import Decoding
from ...terrain.points.breaklines import Lines
from ...terrain.points.cloud import Cloud, Points
from ...terrain.space import Crs, Extent, holds
from ...terrain.terrain import InputFile, OpenTerrain
from ...terrain.tin.blocking import TinSource
from ...terrain.tin.mesh import Inside, Mesh
from ..files.paths import AnyPath
from ..gdal.crs import same_crs
from .inputs import Input
from .layers import LineLayer, files_of
from .masks import PolygonMask
from .options import CRS, EXTENT, MAX_EDGE, NODATA, Z_FACTOR


class SurfaceOptions(NamedTuple):
    """The validated options that all kinds of terrain share."""

    decoding: Decoding
    crs: Crs | None  # replaces the input's own
    extent: Extent | None
    mask: str | None  # the path of a layer of polygons
    max_edge: float | None

    @classmethod
    def checked(
        cls,
        nodata: float | Iterable[float] | None,
        z_factor: float,
        crs: object,
        extent: Sequence[float] | None,
        mask: AnyPath | None,
        max_edge: float | None = None,
    ) -> SurfaceOptions:
        return cls(
            Decoding(NODATA.checked(nodata) or [], z_factor=Z_FACTOR.checked(z_factor)),
            CRS.checked(crs),
            EXTENT.checked(extent),
            None if mask is None else os.fspath(mask),
            MAX_EDGE.checked(max_edge),
        )

    def check_no_points(self, name: str, breaklines: object) -> None:
        """Raise if an option that applies only to points was given for a DEM or a TIN."""
        for named, value in ((option("breaklines"), breaklines), (option("max_edge"), self.max_edge)):
            if value is not None:
                raise InputError(f"{name} is a surface already, and {named} is for points. Leave it out.")

    def limited(self, grid: Grid) -> tuple[Grid, tuple[InputFile, ...]]:
        """Return the grid within the extent and the mask, and the mask's file if there is one."""
        if self.extent:
            grid = grid.cropped(self.extent)
        if self.mask is None:
            return grid, ()
        mask = PolygonMask(self.mask, grid.crs)
        within = grid.masked(mask.on_grid(grid.affine).inside)
        return replace(within, name=f"{grid.name} within {mask.source.path}"), (mask.source,)

    def terrain_of_inputs(self, inputs: Sequence[Input], breaklines: LineLayer | None) -> OpenTerrain:
        contents = [opened.content for opened in inputs]
        name = contents[0].name + (f" and {len(inputs) - 1} more" if inputs[1:] else "")
        files = tuple(file for opened in inputs for file in opened.files)
        options = self._replace(crs=self.crs or _common_crs(inputs))
        meshes = [content for content in contents if isinstance(content, Mesh)]
        points = [content for content in contents if isinstance(content, Points)]
        if meshes and points:
            raise InputError(
                f"{meshes[0].name} has faces, but {points[0].name} has only points. Give files of one kind."
            )
        if meshes:
            self.check_no_points(name, breaklines)
            return options.terrain_of_meshes(name, meshes, files)
        if breaklines is None:
            return options.terrain_of_points(name, points, None, files)
        read = partial(breaklines.read, options.crs)
        return options.terrain_of_points(name, points, read, (*files, *files_of(breaklines.layer)))

    def terrain_of_meshes(
        self, name: str, meshes: Sequence[Mesh], files: tuple[InputFile, ...] = ()
    ) -> OpenTerrain:
        return self._terrain(name, [mesh.decoded(self.decoding) for mesh in meshes], files)

    def terrain_of_points(
        self,
        name: str,
        points: Sequence[Points],
        breaklines: Callable[[Job], Lines] | None,
        files: tuple[InputFile, ...] = (),
    ) -> OpenTerrain:
        cloud = Cloud(name, points, self.crs, self.decoding, self.extent, breaklines, self.max_edge)
        return self._terrain(name, [Mesh(name, cloud.read)], files)

    def _terrain(self, name: str, meshes: Sequence[Mesh], files: tuple[InputFile, ...]) -> OpenTerrain:
        areas: list[Inside] = [partial(holds, self.extent)] if self.extent else []
        if self.mask is not None:
            mask = PolygonMask(self.mask, self.crs)
            areas.append(mask.on_points())
            name, files = f"{name} within {mask.source.path}", (*files, mask.source)
        elif self.extent:
            name += " within the extent"
        inside = partial(_in_all, areas) if areas else None
        return OpenTerrain(TinSource(name, meshes, self.crs, self.decoding, inside), files)


def _in_all(areas: Sequence[Inside], x: Floats, y: Floats) -> Bools:
    inside = areas[0](x, y)
    for area in areas[1:]:
        inside &= area(x, y)
    return inside


def _common_crs(inputs: Sequence[Input]) -> Crs | None:
    """Return the CRS that all inputs share. A file that names none is taken to have that of the others."""
    named = [(opened.content.name, opened.crs) for opened in inputs if opened.crs]
    for name, crs in named[1:]:
        if not same_crs(crs, named[0][1]):
            raise InputError(
                f"{name} has the CRS {crs.name}, but {named[0][0]} has {named[0][1].name}. Reproject them to "
                f"one CRS, or assign one with {option('crs')} if they do share it."
            )
    return named[0][1] if named else None
