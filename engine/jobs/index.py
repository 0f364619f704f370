"""The `index` job, and the place of an index beside its terrain."""

from __future__ import annotations

import json
import os
import time
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..indexes.build import build
from ..indexes.file import EXTENSION, Index
from ..indexes.finding import Finder
from ..indexes.pages import PageWriter
from ..io.read.assembly import Options
from ..io.read.inputs import AnyPath, split_layer
from ..io.write.writing import Files, Report, blaming, publish_report
from ..runtime.feedback import Feedback
from ..runtime.job import Job
from ..runtime.resources import Resources
from ..terrain.grid.grid import Grid
from ..terrain.grid.samples import DecodedSamples
from ..terrain.terrain import Source, Terrain, check_terrain
from ..terrain.tin.blocking import TinSource
from ..terrain.tin.mesh import Mesh, Polygons
from ..terrain.tin.tin import Tin

_BY_PRODUCTS = (".aux.xml", ".ovr", ".prj", ".qix")  # that come and go with no change to the heights


def index(
    terrain: Terrain,
    path: AnyPath | None = None,
    *,
    compact: bool = False,
    overwrite: bool = False,
    report: AnyPath | None = None,
    resources: Resources | None = None,
    feedback: Feedback | None = None,
) -> Report:
    """Build an index, whole or not at all. `query` and `levelset` on this terrain then use it.

    path:    ends in .ihx; by default `dem.tif.ihx` for `dem.tif`, where `open_terrain` looks for it
    compact: leaves stretching out, for under half the size and no bound on the searches of a query
    report:  a JSON file for the `Report`, whose `features` are triangles
    """
    check_terrain(terrain)
    started, finder = time.perf_counter(), Finder.of(terrain)
    target = _target(finder.path if path is None else os.fspath(path), terrain)
    with ExitStack() as stack:
        files = Files(stack, overwrite, [source.path for source in terrain._sources])
        staging, counts = files.staged(target), None if report is None else files.staged(report)
        if counts is staging:
            raise InputError("The index and the report each need a file of their own.")
        for own in filter(None, (staging, counts)):
            own.check_may_replace()
        job = stack.enter_context(Job(resources, feedback, staging.target.parent))
        with blaming(staging), staging.path.open("wb") as file, terrain._suspecting_index():
            pages = PageWriter(file)
            catalog = build(terrain, pages, job, compact=compact)
            pages.finish({**catalog, "signature": finder.signature})
        job.progress.check()
        done = Report._of(catalog["triangles"], 0, started, job, terrain)
        finder.let_go()  # Windows replaces no file that is open
        with publish_report(counts, done), blaming(staging):
            staging.publish()
    finder.path = finder.path if finder.own else target
    return done


def _target(path: str | None, terrain: Terrain) -> str:
    if path is None and (own := Finder.of(terrain).own):
        raise InputError(
            f"{own.pages.path} is an index already. To build another from it, name that with -o."
        )
    if path is None:
        raise InputError(
            f"{terrain._ground.name} is in no file that an index could go beside. Name one with -o."
        )
    if not path.lower().endswith(EXTENSION):
        raise InputError(f"An index is known by its extension, so {path} must end in {EXTENSION}.")
    return path


def open_index(path: str, options: Options) -> Terrain:
    """Options that change the surface make it a plain terrain, which the trees no longer describe."""
    found, sources = Index(path), (Source(path),)
    found.surface = surface = replace(found.surface, crs=options.crs or found.surface.crs)
    decoding = options.decoding
    is_changed = bool(
        options.extent or options.mask or decoding.nodata or decoding.void_ranges or decoding.z_factor != 1
    )
    if isinstance(surface, Grid):
        grid, masks = options.limited(
            replace(surface, samples=DecodedSamples(surface.samples, decoding), decoding=decoding)
        )
        terrain = Terrain(grid, (*sources, *masks))
    else:
        mesh = Mesh(path, partial(_faces, surface))
        terrain = options._replace(crs=surface.crs).terrain_of_meshes(path, [mesh], sources)
        if isinstance(terrain._ground, TinSource) and not is_changed:
            terrain._ground.tin = surface
    terrain._finder = Finder(own=found, is_usable=not is_changed)
    return terrain


def _faces(tin: Tin, job: Job) -> Iterator[Polygons]:
    for number in job.progress.each(range(len(tin.blocks)), len(tin.blocks)):
        corners = tin.triangles(number)["corners"]
        yield Polygons(corners.reshape(-1, 3), np.full(len(corners), 3))


def finder_beside(source: str, terrain: Terrain, options: object) -> Finder:
    """`options` are all that shapes the surface, besides what its files hold."""
    path, _ = split_layer(source)
    if not Path(path).is_file():
        return Finder()
    files = []
    for file, layer in terrain._sources:
        for own in (Path(file), Path(f"{file}-wal")):  # where SQLite keeps the latest changes
            if (
                own.is_file()
                and not own.name.lower().endswith(_BY_PRODUCTS)
                and (state := own.stat()).st_size
            ):
                files.append((layer, state.st_size, state.st_mtime_ns))
    return Finder(path + EXTENSION, json.dumps([files, options]))
