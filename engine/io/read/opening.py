"""Opening a terrain from files."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...errors import InputError, option
from ...features import wkb
from ...indexes.file import EXTENSION
from ...indexes.finding import Finder
from ...runtime.checks import number
from ...terrain.grid.survey import GridSource
from ...terrain.terrain import InputFile, OpenTerrain, Terrain
from ..files.archives import files_in, members_of, passed_over, stored_file
from ..files.paths import AnyPath, is_encodable, is_path
from ..files.staging import private_folder
from ..gdal.binding import binding
from ..gdal.features import layers_of
from ..gdal.interface import Band
from ..gdal.rasters import Rasters
from .assembly import SurfaceOptions
from .breaklines import Breaklines, open_breaklines
from .declared_crs import crs_beside
from .index_files import finder_beside, open_index
from .inputs import Choices, split_layer
from .options import BAND, BREAKLINE_FIELD, FILE_NODATA, RETRIANGULATE, USE_LINES, Z_FACTOR
from .recognise import reader_for
from .spot_heights import SpotHeights
from .text_grids import checked_grid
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
    mask: Any = None,
    z_field: str | None = None,
    columns: Sequence[str | int] | None = None,
    classes: Iterable[int] | None = None,
    breaklines: Any = None,
    breakline_field: str | None = None,
    max_edge: float | None = None,
    retriangulate: bool = RETRIANGULATE.default,
    dams: Any = None,
    dam_field: str | None = None,
    culverts: Any = None,
    boundary: Any = None,
    spot_heights: AnyPath | None = None,
    use_lines: bool = USE_LINES.default,
) -> Terrain:
    """Open a DEM, a TIN, points, contour lines or an index. Several files, or a folder, are one terrain.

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
    retriangulate: takes a mesh's vertices as points, and ignores its faces
    dams:        a vector file, in any CRS, of lines along which the ground is raised to their crest
    dam_field:   that holds their crests; by default their Z, and else the higher ground of their ends
    culverts:    the same, of lines along which it is lowered to a straight grade
    boundary:    a vector file, in any CRS, of polygons along which a TIN is cut; what is inside is kept
    spot_heights: a vector file, in any CRS, of further points
    use_lines:   takes the lines of a file that has points or faces too as contour lines

    The mask, the boundary and the lines may also be shapely geometries, a GeoSeries or a GeoDataFrame.
    """
    paths = _paths_of(source)
    options = SurfaceOptions.checked(nodata, z_factor, crs, extent, mask, max_edge)
    options = options.with_earthworks(dams, dam_field, culverts)
    decoding = options.decoding._replace(void_ranges=_void_ranges(void_ranges))
    options = options._replace(decoding=decoding, retriangulate=RETRIANGULATE.checked(retriangulate))
    choices = Choices.checked(band, z_field, columns, classes)._replace(has_own_crs=crs is not None)
    spots = None if spot_heights is None else SpotHeights.of(spot_heights, choices.z_field)
    choices = choices._replace(use_lines=USE_LINES.checked(use_lines) or None)
    choices = choices._replace(is_field_taken=bool(spots and spots.has_field))
    options = options._replace(boundary=boundary, spot_heights=spots)
    breakline_field = BREAKLINE_FIELD.checked(breakline_field)
    lines = None if breaklines is None else open_breaklines(breaklines, breakline_field, z_field)
    if breakline_field and lines is None:
        raise InputError(
            f"A field is named for breaklines, but there are none. Give {option('breaklines')} too."
        )

    terrain = _open(paths, BAND.checked(band), FILE_NODATA.checked(file_nodata), options, choices, lines)
    if not all(is_path(given) for given in (mask, boundary, breaklines, dams, culverts) if given is not None):
        # Nothing could show whether an index beside the file was built with the same shapes.
        terrain.index_finder = Finder.of(terrain) if Finder.of(terrain).own else Finder()
    if terrain.index_finder is None:
        terrain.index_finder = finder_beside(
            paths[0], terrain, options, lambda own: _options_fingerprint(own, choices, lines)
        )
    return terrain


def _paths_of(source: Any) -> list[str]:
    given = [source] if is_path(source) or not isinstance(source, Iterable) else list(source)
    if not all(map(is_path, given)):
        raise InputError(
            f"open_terrain takes the paths of files, not {source!r:.60}. For data in memory, use "
            "terrain_from_array, terrain_from_mesh or terrain_from_points."
        )
    if not given:
        raise InputError("No terrain is given. Name at least one file.")
    return list(map(os.fsdecode, given))


def _void_ranges(ranges: Any) -> list[tuple[float, float]]:
    try:
        return [(number("A void range", low), number("A void range", high)) for low, high in ranges]
    except (TypeError, ValueError):
        raise InputError(f"The void ranges must be pairs of heights, not {ranges!r:.60}.") from None


def _unpacked(source: str) -> list[str]:
    path, layer = split_layer(source)
    members = _in_folder(path) if os.path.isdir(path) else members_of(path)  # noqa: PTH112
    named = [member for member in members if member != path and Path(member).stem == layer]
    return named or [f"{member}|layername={layer}" if layer else member for member in members]


def _in_folder(path: str) -> list[str]:
    """Some folders are one dataset to GDAL. So is one of lidar tiles, if a Shapefile there is their index."""
    driver = binding.identify(path).driver if is_encodable(path) else ""
    is_dataset = driver not in ("", "CSV") or any(Path(path).glob("*.adf"))
    if driver == "ESRI Shapefile":  # of which each may be a sheet of contour lines
        is_dataset = any(layer.kinds != {wkb.LINE_STRING} for layer in layers_of(path))
    return files_in(path, is_lidar_only=is_dataset) or [path]


def _open(
    paths: list[str],
    band: int,
    file_nodata: bool,
    options: SurfaceOptions,
    choices: Choices,
    lines: Breaklines | None,
) -> OpenTerrain:
    if indexes := [path for path in paths if path.lower().endswith(EXTENSION)]:
        if paths[1:]:
            raise InputError(f"{indexes[0]} is an index, which is a whole terrain. Give it alone.")
        choices.check_taken(paths[0], ())
        options.check_no_mesh(paths[0])
        options.check_no_points(paths[0], lines)
        return open_index(paths[0], options)
    others = [(path, names) for path in paths if (names := passed_over(path))]
    warnings = (
        f"{path} also holds {', '.join(names[:5])}, of another kind, not used." for path, names in others
    )
    options = options._replace(warnings=tuple(warnings))
    paths = [member for path in paths for member in _unpacked(path)]
    readers = [reader_for(path) for path in paths]
    if not any(readers):
        choices.check_taken(paths[0], {"band"})
        options.check_no_mesh(paths[0])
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
        checked = [checked_grid(path, lambda: stack.enter_context(private_folder())) for path in paths]
        rasters = stack.enter_context(closing(Rasters()))
        bands = [rasters.describe(readable, band_number) for readable, _ in checked]
        files = [*map(stored_file, paths), *(file for band in bands for file in band.files)]
        warnings = [warning for _, own in checked for warning in own]
        for at, path in enumerate(paths):
            # GDAL misses a .prj file in some cases, and says nothing of one that it cannot understand.
            if bands[at].crs is None and not options.crs:
                crs, own, beside = crs_beside(path)
                bands[at] = bands[at]._replace(crs=crs)
                warnings, files = [*warnings, *own], [*files, *(file.path for file in beside)]
        if not file_nodata:
            bands = [band._replace(nodata=None) for band in bands]
        if options.crs:
            bands = [band._replace(crs=options.crs) for band in bands]
        grid = grid_of_tiles(rasters, bands, options.decoding)
        name = grid.name.replace(bands[0].path, paths[0])
        grid, masks = options.limited(replace(grid, name=name, warnings=(*grid.warnings, *warnings)))
        terrain = OpenTerrain(GridSource(grid, stack.pop_all().close), (*masks, *map(InputFile, files)))
    terrain.crop = options.crop_of(grid)
    terrain.index_finder = finder_beside(
        paths[0], terrain, options, lambda own: [list(map(_header_of, bands)), _options_fingerprint(own)]
    )
    return terrain


def _header_of(band: Band) -> list[object]:
    """Return what decides a band's heights, besides its file's size and time."""
    rare = filter(None, (band.alpha, band.control_points))  # so that others' indexes keep their fingerprint
    return [band.number, band.affine, band.nodata, band.scale, band.offset, *rare]


def _options_fingerprint(
    options: SurfaceOptions, choices: Choices | None = None, lines: Breaklines | None = None
) -> list[object]:
    """Return the options that an index must have been built with.

    An assigned CRS is among them only if a mask, `max_edge` or any lines make the surface depend on it.
    """
    uses_crs = options.crs and (options.mask or options.max_edge or lines or options.earthworks.are_given)
    uses_crs = uses_crs or (options.crs and (options.boundary is not None or options.spot_heights))
    return [
        (sorted(options.decoding.nodata), options.decoding.void_ranges, options.decoding.z_factor),
        (options.extent, options.max_edge, options.crs.name if options.crs and uses_crs else None),
        (choices[:4] if choices else None, lines.field if lines else None),
        *(["retriangulated"] if options.retriangulate else []),
        *options.earthworks.fingerprint,
        *(["with lines"] if choices and choices.use_lines else []),
        *(["cut"] if options.boundary is not None else []),
    ]
