"""Running a job into files."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing
from itertools import chain
from pathlib import Path
from typing import NamedTuple, Protocol

from ...errors import InputError
from ...features.batch import Batch
from ...features.layer import Layer
from ...runtime.job import Job
from ...terrain.job_layer import JobLayer, job_layer
from ..files.paths import AnyPath
from ..files.staging import Staging, as_output_error
from .dxf import DrawingOutput
from .geopackage.output import FurtherLayer, GeoPackageOutput
from .meshes import PlyOutput, SmsOutput
from .ogr import OgrOutput
from .options import OVERWRITE
from .preview.output import Preview
from .raster import RasterOutput
from .report import Report, publish_report, report_of


class _Output(Protocol):
    """One staged output. It gets its batches, is finished and published, and is always closed."""

    def append(self, batch: Batch) -> None: ...

    def finish(self) -> None:
        """Complete the staged file."""

    def publish(self) -> None: ...

    def close(self) -> None: ...


_OUTPUTS: dict[str, Callable[..., _Output]] = {  # OGR writes all others
    ".gpkg": GeoPackageOutput,
    ".dxf": DrawingOutput,
    ".ply": PlyOutput,
    ".2dm": SmsOutput,
}
_NEED_GEOMETRY = (".shp", ".fgb", ".sqlite", ".dxf", ".ply", ".2dm")
_ONLY_TABLES = (".dbf", ".xlsx", ".ods")


def write(
    layer: Layer,
    path: AnyPath,
    *,
    name: str | None = None,
    overwrite: bool = OVERWRITE.default,
    companions: Mapping[str, AnyPath] | None = None,
    preview: AnyPath | None = None,
    report: AnyPath | None = None,
) -> Report:
    """Compute a layer and write it, in the format of the path's extension, whole or not at all.

    name:       of the layer in the file, if not the job's own; a GeoPackage keeps its other layers
    overwrite:  whether files, or a GeoPackage's layer of this name, may be replaced
    companions: a path for each of the layer's companions to write too; it may be the same GeoPackage.
                By default a graph has both its layers in a GeoPackage, or else in NAME_nodes and NAME_arcs
    preview:    a PNG file for a picture of the result; needs matplotlib
    report:     a JSON file for the `Report`
    """
    started, layer = time.perf_counter(), job_layer(layer)
    if layer.is_graph and companions is None:
        paths = paths_of_graph(layer, path)
        path, companions = paths.pop(layer.name), paths
    targets = [_Target(layer, path, name or layer.name), *_companion_targets(layer, companions or {})]
    _check_distinct(targets, [file for file in (preview, report) if file is not None])
    with ExitStack() as stack:
        files = Files(stack, overwrite, [source.path for source in layer.terrain.files])
        job = stack.enter_context(layer.job(files.staged(path).target.parent))
        outputs = [[files.open_layer(target, job)] for target in targets]
        if preview is not None:
            outputs[0].append(files.open(Preview, preview, layer, job))
        if counts := None if report is None else files.staged(report):
            counts.check_may_replace()

        totals, *_ = [
            _write_batches(target.layer.batches(job), own, job)
            for target, own in job.progress.with_most_for_first(list(zip(targets, outputs)))
        ]
        done = report_of(*totals, started, job, layer.terrain)
        with publish_report(counts, done):
            for staging, output in chain(*outputs):
                with as_output_error(staging):
                    output.publish()
    return done


def paths_of_graph(nodes: Layer, path: AnyPath) -> dict[str, Path]:
    """Say where a graph's nodes and arcs go by default: into one GeoPackage, or else into a file each."""
    given = Path(path)
    suffix = "" if given.suffix.lower() == ".gpkg" else "_{}"
    return {
        name: given.with_stem(given.stem + suffix.format(name)) for name in (nodes.name, *nodes.companions)
    }


class _Target(NamedTuple):
    """A layer, the file that it goes to, and its name in that file."""

    layer: JobLayer
    path: AnyPath
    name: str

    @property
    def extension(self) -> str:
        return Path(self.path).suffix.lower()


class _Opened(NamedTuple):
    staging: Staging
    output: _Output


class Files:
    """The staged files of a job. Whatever is not published is removed when `stack` closes."""

    def __init__(self, stack: ExitStack, overwrite: bool, inputs: list[str]) -> None:
        self._stack, self._overwrite, self._inputs = stack, overwrite, inputs
        self._staged: dict[str, Staging] = {}
        self._with_layer: set[Staging] = set()

    def staged(self, path: AnyPath) -> Staging:
        if (real := os.path.realpath(path)) not in self._staged:
            with as_output_error(staging := Staging(path, overwrite=self._overwrite, inputs=self._inputs)):
                self._staged[real] = self._stack.enter_context(staging)
        return self._staged[real]

    def open(self, create: Callable[..., _Output], path: AnyPath, *arguments: object) -> _Opened:
        with as_output_error(staging := self.staged(path)):
            return _Opened(staging, self._stack.enter_context(closing(create(staging, *arguments))))

    def open_layer(self, target: _Target, job: Job) -> _Opened:
        if target.layer.raster:
            return self.open(RasterOutput, target.path, target.layer, target.name, job)
        if target.layer.geometry is None and target.extension in _NEED_GEOMETRY:
            raise InputError(f"{target.path} cannot hold a table. Write a .gpkg, .csv or .geojson.")
        if target.layer.geometry is not None and target.extension in _ONLY_TABLES:
            raise InputError(f"{target.path} cannot hold geometry. Write a .gpkg, .fgb, .shp or .geojson.")
        staging = self.staged(target.path)
        create = FurtherLayer if staging in self._with_layer else _OUTPUTS.get(target.extension, OgrOutput)
        self._with_layer.add(staging)
        return self.open(create, target.path, target.layer, target.name, job)


def _companion_targets(layer: Layer, paths: Mapping[str, AnyPath]) -> Iterator[_Target]:
    for name, path in paths.items():
        if name not in layer.companions:
            known = ", ".join(layer.companions) or "none"
            raise InputError(f"The layer {layer.name} has no companion named {name!r}. It has: {known}.")
        yield _Target(job_layer(layer.companions[name]), path, name)


def _check_distinct(targets: list[_Target], others: list[AnyPath]) -> None:
    places = [(os.path.realpath(to.path), to.name.lower() * (to.extension == ".gpkg")) for to in targets]
    files = [*{file for file, _ in places}, *map(os.path.realpath, others)]
    if len(set(places)) < len(places) or len(set(files)) < len(files):
        raise InputError(
            "The outputs, the preview and the report each need a file of their own. Only layers with "
            "different names may share a GeoPackage."
        )


def _write_batches(batches: Iterator[Batch], outputs: list[_Opened], job: Job) -> tuple[int, int]:
    """Append each batch to every output and finish them. Return the counts of features and vertices."""
    features = vertices = 0
    for batch in batches:
        features += len(batch)
        vertices += len(batch.coordinates)
        for staging, output in outputs:
            with as_output_error(staging):
                output.append(batch)
    for staging, output in outputs:
        with as_output_error(staging):
            output.finish()
    job.progress.check()
    return features, vertices
