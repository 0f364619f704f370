"""Running a job into files."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing
from pathlib import Path
from typing import NamedTuple, Protocol

from ...errors import InputError
from ...features.batch import Batch
from ...features.layer import Layer
from ...runtime.job import Job
from ...terrain.job_layer import JobLayer, job_layer
from ..files.paths import AnyPath, as_path
from ..files.staging import Staging, as_output_error
from .dxf import DrawingOutput
from .geopackage.output import GeoPackageOutput
from .meshes import LandXmlOutput, PlyOutput, SmsOutput
from .ogr import OgrOutput
from .options import OVERWRITE
from .preview.output import Preview
from .publishing import Files
from .raster import RasterOutput
from .report import Report, report_of, write_report


class _Output(Protocol):
    """One staged output. It gets its batches, is finished and published, and is always closed."""

    def append(self, batch: Batch) -> None: ...

    def finish(self) -> None:
        """Complete the staged file."""

    def close(self) -> None: ...


_OUTPUTS: dict[str, Callable[..., _Output]] = {  # OGR writes all others
    ".dxf": DrawingOutput,
    ".ply": PlyOutput,
    ".2dm": SmsOutput,
    ".xml": LandXmlOutput,
    ".landxml": LandXmlOutput,
}
_NEED_GEOMETRY = (".shp", ".fgb", ".sqlite", *_OUTPUTS)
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
                By default a graph or a topographic map has all its layers in a GeoPackage, or else in
                files such as NAME_nodes and NAME_arcs
    preview:    a PNG file for a picture of the result; needs matplotlib
    report:     a JSON file for the `Report`
    """
    started, layer, path = time.perf_counter(), job_layer(layer), as_path(path, "The output")
    if not (isinstance(name, (str, type(None))) and isinstance(companions, (Mapping, type(None)))):
        raise InputError("A layer's name must be text, and its companions a dictionary of paths by name.")
    if layer.keeps_companions and companions is None:
        paths = paths_of_all(layer, path)
        path, companions = paths.pop(layer.name), paths
    targets = [_Target(layer, path, name or layer.name), *_companion_targets(layer, companions or {})]
    with ExitStack() as stack:
        files = Files(stack, OVERWRITE.checked(overwrite), layer.terrain.files)
        _check_distinct(files, targets, [file for file in (preview, report) if file is not None])
        job = stack.enter_context(layer.job(files.staged(path).target.parent))
        outputs = [[_open_layer(stack, files, target, job)] for target in targets]
        if preview is not None:
            outputs[0].append(_open(stack, files.staged(preview), Preview, files.staged(preview), layer, job))
        if counts := None if report is None else files.staged(report):
            counts.check_may_replace()
        totals, *_ = [
            _write_batches(target.layer, own, job)
            for target, own in job.progress.with_most_for_first(list(zip(targets, outputs)))
        ]
        done = report_of(*totals, started, job, layer.terrain)
        write_report(counts, done)
        files.publish(job.progress)
    return done


def paths_of_all(layer: Layer, path: AnyPath) -> dict[str, Path]:
    """Say where a layer and all its companions go by default: into one GeoPackage, or else a file each."""
    given = Path(path)
    suffix = "" if given.suffix.lower() == ".gpkg" else "_{}"
    return {
        name: given.with_stem(given.stem + suffix.format(name)) for name in (layer.name, *layer.companions)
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


def _open(stack: ExitStack, staging: Staging, create: Callable[..., _Output], *arguments: object) -> _Opened:
    with as_output_error(staging):
        return _Opened(staging, stack.enter_context(closing(create(*arguments))))


def _open_layer(stack: ExitStack, files: Files, target: _Target, job: Job) -> _Opened:
    staging, layer = files.staged(target.path), target.layer
    if layer.raster:
        return _open(stack, staging, RasterOutput, staging, layer, job)
    if layer.geometry is None and target.extension in _NEED_GEOMETRY:
        raise InputError(f"{target.path} cannot hold a table. Write a .gpkg, .csv or .geojson.")
    if layer.geometry is not None and target.extension in _ONLY_TABLES:
        raise InputError(f"{target.path} cannot hold geometry. Write a .gpkg, .fgb, .shp or .geojson.")
    if target.extension == ".gpkg":
        return _open(stack, staging, GeoPackageOutput, files.package(staging), layer, target.name, job)
    return _open(stack, staging, _OUTPUTS.get(target.extension, OgrOutput), staging, layer, target.name, job)


def _companion_targets(layer: Layer, paths: Mapping[str, AnyPath]) -> Iterator[_Target]:
    for name, path in paths.items():
        if name not in layer.companions:
            known = ", ".join(layer.companions) or "none"
            raise InputError(f"The layer {layer.name} has no companion named {name!r}. It has: {known}.")
        yield _Target(job_layer(layer.companions[name]), path, name)


def _check_distinct(files: Files, targets: list[_Target], others: list[AnyPath]) -> None:
    places = [(files.staged(to.path), to.name.lower() * (to.extension == ".gpkg")) for to in targets]
    stagings = [*{staging for staging, _ in places}, *map(files.staged, others)]
    if len(set(places)) < len(places) or len(set(stagings)) < len(stagings):
        raise InputError(
            "The outputs, the preview and the report each need a file of their own. Only layers with "
            "different names may share a GeoPackage."
        )


def _write_batches(layer: JobLayer, outputs: list[_Opened], job: Job) -> tuple[int, int]:
    """Append each batch to every output and finish them. Return the counts of features and vertices."""
    features = vertices = 0
    job.takes_blobs = all(isinstance(output, GeoPackageOutput) for _, output in outputs)
    for batch in layer.batches(job):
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
