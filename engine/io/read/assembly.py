"""Applying the options that every terrain takes, wherever its heights come from."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from ...arrays import Array, Bools, Floats
from ...errors import InputError, option
from ...runtime.feedback import Feedback
from ...runtime.job import Job
from ...terrain.cutting import cut_triangles
from ...terrain.grid.grid import Grid
from ...terrain.heights import Decoding
from ...terrain.points.breaklines import Lines
from ...terrain.points.cloud import Cloud, Points
from ...terrain.space import Crs, Extent, holds
from ...terrain.terrain import InputFile, OpenTerrain
from ...terrain.tin.blocking import TinSource
from ...terrain.tin.mesh import Faces, Inside, Mesh
from ..gdal.crs import horizontal, same_crs
from .breaklines import Breaklines
from .earthworks import EarthworkSources
from .inputs import Input
from .masks import PolygonMask
from .options import CRS, EXTENT, MAX_EDGE, NODATA, Z_FACTOR
from .spot_heights import SpotHeights


class SurfaceOptions(NamedTuple):
    """The validated options that all kinds of terrain share."""

    decoding: Decoding
    crs: Crs | None  # replaces the input's own
    extent: Extent | None
    mask: Any  # the path of a layer of polygons, or shapes in memory, or None
    max_edge: float | None
    retriangulate: bool = False
    is_crs_assigned: bool = False
    warnings: tuple[str, ...] = ()  # about the choice of files
    earthworks: EarthworkSources = EarthworkSources()
    boundary: Any = None  # as `mask`
    spot_heights: SpotHeights | None = None

    @classmethod
    def checked(
        cls,
        nodata: float | Iterable[float] | None,
        z_factor: float,
        crs: object,
        extent: Sequence[float] | None,
        mask: Any,
        max_edge: float | None = None,
    ) -> SurfaceOptions:
        return cls(
            Decoding(NODATA.checked(nodata) or [], z_factor=Z_FACTOR.checked(z_factor)),
            CRS.checked(crs),
            EXTENT.checked(extent),
            mask,
            MAX_EDGE.checked(max_edge),
            is_crs_assigned=crs is not None,
        )

    def check_no_points(self, name: str, breaklines: object) -> None:
        """Raise if an option that applies only to points was given for a DEM or a TIN."""
        given = {option("breaklines"): breaklines, option("max_edge"): self.max_edge}
        for named, value in (given | {option("spot_heights"): self.spot_heights}).items():
            if value is not None:
                raise InputError(f"{name} is a surface already, and {named} is for points. Leave it out.")

    def check_no_mesh(self, name: str) -> None:
        if self.retriangulate:
            raise InputError(f"{name} is no mesh, and {option('retriangulate')} is for meshes. Leave it out.")

    def claimed_crs(self, crs: Crs | None) -> Crs | None:
        """Return the results' CRS. Heights that were multiplied are not in the source's vertical CRS."""
        return horizontal(crs) if crs and self.decoding.z_factor != 1 and not self.is_crs_assigned else crs

    def with_earthworks(self, dams: Any, dam_field: str | None, culverts: Any) -> SurfaceOptions:
        return self._replace(earthworks=EarthworkSources.checked(dams, dam_field, culverts))

    def limited(self, grid: Grid) -> tuple[Grid, tuple[InputFile, ...]]:
        """Return the grid with its earthworks, within the extent and the mask, and the files of those."""
        if self.boundary is not None:
            raise InputError(
                f"{grid.name} is a DEM, and {option('boundary')} is for TINs and points. Give "
                f"{option('mask')}."
            )
        (earthworks, files), warnings = self.earthworks.read(grid.crs), [*self.warnings, *grid.warnings]
        if earthworks:  # before cropping, so that a line's ends are the same whatever the extent
            with Job(None, _Silent()) as job:
                grid = earthworks.applied(grid, Grid.edited, job)
            warnings += job.progress.warnings
        grid = replace(grid.cropped(self.extent) if self.extent else grid, crs=self.claimed_crs(grid.crs))
        grid = replace(grid, warnings=tuple(warnings))
        if self.mask is None:
            return grid, files
        mask = PolygonMask(self.mask, grid.crs)
        within = grid.masked(mask.on_grid(grid.affine).inside)
        return replace(within, name=f"{grid.name} within {mask.name}"), (*mask.files, *files)

    def terrain_of_inputs(self, inputs: Sequence[Input], breaklines: Breaklines | None) -> OpenTerrain:
        contents = [opened.content for opened in inputs]
        name = contents[0].name + (f" and {len(inputs) - 1} more" if inputs[1:] else "")
        files = tuple(file for opened in inputs for file in opened.files)
        options = self._replace(crs=self.crs or _common_crs(inputs))
        contours = [read for opened in inputs for read in opened.contours]
        if self.retriangulate or any(
            opened.contours and isinstance(opened.content, Mesh) for opened in inputs
        ):
            contents = [vertices_of(own) if isinstance(own, Mesh) else own for own in contents]
        meshes = [content for content in contents if isinstance(content, Mesh)]
        points = [content for content in contents if isinstance(content, Points)]
        if meshes and points:
            raise InputError(
                f"{meshes[0].name} has faces, but {points[0].name} has none. Give files of one kind."
            )
        warnings = [] if self.crs else [warning for opened in inputs for warning in opened.declared.warnings]
        if meshes:
            self.check_no_points(name, breaklines)
            return options.terrain_of_meshes(name, meshes, files, warnings)
        lines = [opened.breaklines for opened in inputs if opened.breaklines]
        if breaklines:
            lines, files = [*lines, partial(breaklines.read, options.crs)], (*files, *breaklines.files)
        if spots := self.spot_heights:
            points, files = [*points, spots.points(options.crs)], (*files, *spots.opened.files)
        return options.terrain_of_points(name, points, lines, files, warnings, contours)

    def terrain_of_meshes(
        self,
        name: str,
        meshes: Sequence[Mesh],
        files: tuple[InputFile, ...] = (),
        warnings: Sequence[str] = (),
    ) -> OpenTerrain:
        terrain = self._terrain(name, [mesh.decoded(self.decoding) for mesh in meshes], files, warnings)
        # On a mesh, earthworks and the boundary are applied to what the extent has left.
        terrain.crop = None if self.earthworks.are_given or self.boundary is not None else self.extent
        return terrain

    def crop_of(self, grid: Grid) -> Extent | None:
        """Return `OpenTerrain.crop` for a limited grid. If rotated, some of its squares are cut anew."""
        if self.extent is None or grid.affine.is_rotated:
            return None
        (west, south, east, north), margin = grid.extent, min(grid.affine.cell_size) / 2
        return west - margin, south - margin, east + margin, north + margin

    def terrain_of_points(
        self,
        name: str,
        points: Sequence[Points],
        breaklines: Sequence[Callable[[Job], Lines]],
        files: tuple[InputFile, ...] = (),
        warnings: Sequence[str] = (),
        contours: Sequence[Callable[[Job], Lines]] = (),
    ) -> OpenTerrain:
        cloud = Cloud(name, points, self.crs, self.decoding, self.extent, breaklines, self.max_edge, contours)
        return self._terrain(name, [Mesh(name, cloud.read)], files, warnings)

    def _terrain(
        self, name: str, meshes: Sequence[Mesh], files: tuple[InputFile, ...], warnings: Sequence[str]
    ) -> OpenTerrain:
        areas: list[Inside] = [partial(holds, self.extent)] if self.extent else []
        if self.mask is not None:
            mask = PolygonMask(self.mask, self.crs)
            areas.append(mask.on_points())
            name, files = f"{name} within {mask.name}", (*files, *mask.files)
        elif self.extent:
            name += " within the extent"
        inside = partial(_in_all, areas) if areas else None
        earthworks, lines = self.earthworks.read(self.crs)
        crs, warnings = self.claimed_crs(self.crs), [*self.warnings, *warnings]
        source = TinSource(name, meshes, crs, self.decoding, inside, warnings, earthworks)
        if self.boundary is None:
            return OpenTerrain(source, (*files, *lines))
        boundary = PolygonMask(self.boundary, self.crs, "boundary")
        cut = Mesh(name, partial(cut_triangles, replace(source, warnings=()), boundary.outlines()))
        return OpenTerrain(
            TinSource(name, [cut], crs, self.decoding, None, warnings), (*files, *lines, *boundary.files)
        )


def _in_all(areas: Sequence[Inside], x: Floats, y: Floats) -> Bools:
    inside = areas[0](x, y)
    for area in areas[1:]:
        inside &= area(x, y)
    return inside


class _Silent(Feedback):
    """For opening a terrain, whose warnings each job on it gives."""

    def warn(self, message: str) -> None:
        pass


def vertices_of(mesh: Mesh) -> Points:
    """Return a mesh's vertices as points."""

    def read(job: Job) -> Iterator[Array]:
        return (chunk.points for chunk in mesh.read(job) if not isinstance(chunk, Faces))

    return Points(mesh.name, read, has_repeats=True)


def _common_crs(inputs: Sequence[Input]) -> Crs | None:
    """Return the CRS that all inputs share. A file that names none, or no vertical one, has the others'."""
    named = {own.declared.crs: own.content.name for own in inputs if own.declared.crs}
    fullest = max(named, key=lambda crs: horizontal(crs) != crs, default=None)
    for crs, name in named.items():
        if fullest and not (same_crs(crs, fullest) or same_crs(crs, horizontal(fullest))):
            raise InputError(
                f"{name} has the CRS {crs.name}, but {named[fullest]} has {fullest.name}. Reproject them to "
                f"one CRS, or assign one with {option('crs')} if they do share it."
            )
    return fullest
