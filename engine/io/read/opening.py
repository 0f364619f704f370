"""Opening a terrain from files."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from tempfile import gettempdir

from ...errors import InputError, option
from ...indexes.file import EXTENSION
from ...runtime.checks import number
from ...terrain.grid.survey import GridSource
from ...terrain.terrain import InputFile, OpenTerrain, Terrain
from ..files.paths import AnyPath
from ..files.staging import owned_folder
from ..files.text import plain_copy
from ..gdal.rasters import Rasters
from .assembly import SurfaceOptions
from .index_files import finder_beside, open_index
from .inputs import Choices, split_layer
from .layers import LineLayer, open_breaklines
from .options import BAND, FILE_NODATA, Z_FACTOR
from .recognise import reader_for
from .tiles import grid_of_tiles


def open_terrain(
    source: AnyPath | Iterable[AnyPath],
    *,
    band: int = BAND.default,
    nodata: float | Iterable[float] | None = None,
    file_nodata: bool = FILE_NODATA.default,
    void_ranges: Iterable[tuple[float, float]] = (),
    z_factor: float = Z_FACTOR.default,
    crs: object = None,
    extent: Sequence[float] | None = None,
    mask: AnyPath | None = None,
    z_field: str | None = None,
    columns: Sequence[str | int] | None = None,
    classes: Iterable[int] | None = None,
    breaklines: AnyPath | None = None,
    breakline_field: str | None = None,
    max_edge: float | None = None,
) -> Terrain:
    """Open a DEM, a TIN, points or an index. Several files of one kind are one terrain.

    nodata:      stored values that are voids, as well as a raster's own unless `file_nodata` is false
    void_ranges: pairs of heights between which samples are voids, after a band's scale and offset
    z_factor:    multiplies the heights
    crs:         assigns a CRS; nothing is reprojected
    extent:      xmin, ymin, xmax, ymax of the samples to keep
    mask:        a vector file, in any CRS; samples outside its polygons are voids
    z_field:     the field, column or variable that holds the heights
    columns:     of a text table: the names or the numbers, from 1, of its x, y and z
    classes:     of lidar points to use; the ground by default
    breaklines:  a vector file, in any CRS, of lines that become edges between points
    breakline_field: that holds their heights; by default `z_field` if they have it, and else their Z
    max_edge:    triangles between points are left out if they have a longer edge
    """
    paths = [os.fspath(path) for path in ([source] if isinstance(source, (str, os.PathLike)) else source)]
    if not paths:
        raise InputError("No terrain is given. Name at least one file.")
    ranges = [(number("A void range", low), number("A void range", high)) for low, high in void_ranges]
    options = SurfaceOptions.checked(nodata, z_factor, crs, extent, mask, max_edge)
    options = options._replace(decoding=options.decoding._replace(void_ranges=ranges))
    choices = Choices.checked(band, z_field, columns, classes)._replace(has_own_crs=crs is not None)
    lines = None if breaklines is None else open_breaklines(os.fspath(breaklines), breakline_field, z_field)
    if breakline_field and lines is None:
        raise InputError(
            f"A field is named for breaklines, but there are none. Give {option('breaklines')} too."
        )

    terrain = _open(paths, BAND.checked(band), file_nodata, options, choices, lines)
    if terrain.index_finder is None:
        terrain.index_finder = finder_beside(paths[0], terrain, _options_fingerprint(options, choices, lines))
    return terrain


def _open(
    paths: list[str],
    band: int,
    file_nodata: bool,
    options: SurfaceOptions,
    choices: Choices,
    lines: LineLayer | None,
) -> OpenTerrain:
    if indexes := [path for path in paths if path.lower().endswith(EXTENSION)]:
        if paths[1:]:
            raise InputError(f"{indexes[0]} is an index, which is a whole terrain. Give it alone.")
        choices.check_taken(paths[0], ())
        options.check_no_points(paths[0], lines)
        return open_index(paths[0], options)
    readers = [reader_for(path) for path in paths]
    if not any(readers):
        choices.check_taken(paths[0], {"band"})
        options.check_no_points(paths[0], lines)
        return _open_rasters(paths, band, file_nodata, options)
    if not all(readers):
        raise InputError(
            f"{paths[readers.index(None)]} is a DEM, but not all inputs are. Give files of one kind."
        )
    inputs = [reader(path, choices) for reader, path in zip(filter(None, readers), paths)]
    choices.check_taken(split_layer(paths[0])[0], {choice for opened in inputs for choice in opened.takes})
    return options.terrain_of_inputs(inputs, lines)


def _open_rasters(
    paths: list[str], band_number: int, file_nodata: bool, options: SurfaceOptions
) -> OpenTerrain:
    with ExitStack() as stack:

        def scratch_folder() -> Path:
            return stack.enter_context(owned_folder(Path(gettempdir(), "copy")))

        readable = [plain_copy(path, scratch_folder) for path in paths]
        rasters = Rasters()
        stack.callback(rasters.close)
        bands = [rasters.describe(path, band_number) for path in readable]
        if not file_nodata:
            bands = [band._replace(nodata=None) for band in bands]
        if options.crs:
            bands = [band._replace(crs=options.crs) for band in bands]
        grid = grid_of_tiles(rasters, bands, options.decoding)
        grid, masks = options.limited(replace(grid, name=grid.name.replace(readable[0], paths[0])))
        files = [*paths, *(file for band in bands for file in band.files)]
        terrain = OpenTerrain(GridSource(grid, stack.pop_all().close), (*masks, *map(InputFile, files)))
    headers = [(band.number, band.affine, band.nodata, band.scale, band.offset) for band in bands]
    terrain.index_finder = finder_beside(paths[0], terrain, [headers, _options_fingerprint(options)])
    return terrain


def _options_fingerprint(
    options: SurfaceOptions, choices: Choices | None = None, lines: LineLayer | None = None
) -> list[object]:
    """Return the options that an index must have been built with.

    An assigned CRS is among them only if a mask, `max_edge` or breaklines make the surface depend on it.
    """
    uses_crs = options.crs and (options.mask or options.max_edge or lines)
    return [
        (sorted(options.decoding.nodata), options.decoding.void_ranges, options.decoding.z_factor),
        (options.extent, options.max_edge, options.crs.name if options.crs and uses_crs else None),
        (choices[:4] if choices else None, lines.field if lines else None),
    ]
