"""Opening an index file as a terrain, and finding the index that belongs to a terrain's files."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import cast

from ...indexes.file import EXTENSION, Index
from ...indexes.finding import Finder
from ...indexes.stored_surface import check_seams, stored_faces
from ...terrain.grid.grid import Grid
from ...terrain.grid.samples import DecodedSamples
from ...terrain.grid.survey import GridSource
from ...terrain.terrain import InputFile, OpenTerrain
from ...terrain.tin.blocking import TinSource
from ...terrain.tin.mesh import Mesh
from ...terrain.tin.tin import Tin
from ..files.archives import stored_file
from .assembly import SurfaceOptions
from .inputs import split_layer

_IGNORED_SIDECARS = (".aux.xml", ".ovr", ".prj", ".qix")  # these can change while the heights do not


def open_index(path: str, options: SurfaceOptions) -> OpenTerrain:
    """Open an index as a terrain. If options change the surface, its search trees are not used."""
    found, sources = Index(path), (InputFile(path),)
    found.surface = surface = replace(found.surface, crs=options.crs or found.surface.crs)
    decoding = options.decoding
    is_limited = options.mask is not None or options.earthworks.are_given or options.boundary is not None
    is_changed = bool(is_limited or decoding.nodata or decoding.void_ranges or decoding.z_factor != 1)
    if isinstance(surface, Grid):
        grid, masks = options.limited(
            replace(surface, samples=DecodedSamples(surface.samples, decoding), decoding=decoding)
        )
        terrain = OpenTerrain(GridSource(grid), (*sources, *masks))
        terrain.crop = options.crop_of(grid)
    else:
        mesh = Mesh(path, partial(stored_faces, tin := cast(Tin, surface)))
        terrain = options._replace(crs=surface.crs).terrain_of_meshes(path, [mesh], sources)
        if isinstance(terrain.source, TinSource) and not (is_changed or options.extent):
            terrain.source.ready, terrain.source.check = tin, partial(check_seams, tin, found.pages)
    is_usable = not is_changed and bool(terrain.crop or not options.extent)
    terrain.index_finder = Finder(own=found, is_usable=is_usable)
    return terrain


def finder_beside(
    source: str,
    terrain: OpenTerrain,
    options: SurfaceOptions,
    fingerprint: Callable[[SurfaceOptions], object],
) -> Finder:
    """Return the `Finder` for an index next to `source`, with the signatures that show whether it is stale.

    A signature has the sizes and times of the terrain's files, and the `fingerprint` of its options.
    """
    path = stored_file(split_layer(source)[0])
    if not Path(path).is_file():
        return Finder()
    files = []
    for file, layer in terrain.files:
        for own in (Path(file), Path(f"{file}-wal")):  # where SQLite keeps the latest changes
            if (
                own.is_file()
                and not own.name.lower().endswith(_IGNORED_SIDECARS)
                and (state := own.stat()).st_size
            ):
                files.append((layer, state.st_size, state.st_mtime_ns))
    signature, whole = (
        json.dumps([files, fingerprint(own)]) for own in (options, options._replace(extent=None))
    )
    return Finder(path + EXTENSION, signature, whole)
