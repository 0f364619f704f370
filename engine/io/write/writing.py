"""Running a job into files."""

from __future__ import annotations

import json
import os
import sqlite3
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from dataclasses import asdict, dataclass
from itertools import chain
from pathlib import Path
from typing import NamedTuple, Protocol

from ...errors import InputError
from ...features.batch import Batch, Layer
from ...runtime.job import Job
from ...terrain.terrain import Terrain
from ..files.staging import Staging
from ..read.inputs import AnyPath
from .dxf import DrawingOutput
from .geopackage.output import FurtherLayer, GeoPackageOutput
from .meshes import PlyOutput, SmsOutput
from .ogr import OgrOutput
from .preview.output import Preview
from .raster import RasterOutput


@dataclass(frozen=True)
class Report:
    """What a job did. All of it is counted, and none estimated."""

    features: int  # of the layer, without its companions
    vertices: int
    seconds: float
    bytes_read: int  # from an index; or of samples, before any compression, each time that they were read
    blocks_read: int
    scratch_bytes: int  # that went to disk

    @classmethod
    def _of(cls, features: int, vertices: int, started: float, job: Job, terrain: Terrain) -> Report:
        read = job.tally.bytes_read + (terrain._finder.new_bytes_read() if terrain._finder else 0)
        seconds = round(time.perf_counter() - started, 3)
        return cls(
            features, vertices, seconds, read, job.tally.blocks_read, job.memory.scratch_budget.file_bytes
        )


class _Output(Protocol):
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
    overwrite: bool = False,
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
    started = time.perf_counter()
    if layer._is_half and companions is None:
        halves = layer._paths_of_halves(path)
        path, companions = halves.pop(layer.name), halves
    targets = [_Target(layer, path, name or layer.name), *_companion_targets(layer, companions or {})]
    _check_distinct(targets, [file for file in (preview, report) if file is not None])
    with ExitStack() as stack:
        files = Files(stack, overwrite, [source.path for source in layer._terrain._sources])
        job = stack.enter_context(layer._job(files.staged(path).target.parent))
        outputs = [[files.open_layer(target, job)] for target in targets]
        if preview is not None:
            outputs[0].append(files.open(Preview, preview, layer, job))
        if counts := None if report is None else files.staged(report):
            counts.check_may_replace()

        totals, *_ = [
            _pour(target.layer._batches(job), own, job)
            for target, own in job.progress.with_most_for_first(list(zip(targets, outputs)))
        ]
        done = Report._of(*totals, started, job, layer._terrain)
        with publish_report(counts, done):
            for staging, output in chain(*outputs):
                with blaming(staging):
                    output.publish()
    return done


class _Target(NamedTuple):
    layer: Layer
    path: AnyPath
    name: str

    @property
    def extension(self) -> str:
        return Path(self.path).suffix.lower()


class _Opened(NamedTuple):
    staging: Staging
    output: _Output


class Files:
    """The staged files of a job. Whatever is not published goes when `stack` closes."""

    def __init__(self, stack: ExitStack, overwrite: bool, inputs: list[str]) -> None:
        self._stack, self._overwrite, self._inputs = stack, overwrite, inputs
        self._staged: dict[str, Staging] = {}
        self._with_layer: set[Staging] = set()

    def staged(self, path: AnyPath) -> Staging:
        if (real := os.path.realpath(path)) not in self._staged:
            with blaming(staging := Staging(path, overwrite=self._overwrite, inputs=self._inputs)):
                self._staged[real] = self._stack.enter_context(staging)
        return self._staged[real]

    def open(self, create: Callable[..., _Output], path: AnyPath, *arguments: object) -> _Opened:
        with blaming(staging := self.staged(path)):
            return _Opened(staging, self._stack.enter_context(closing(create(staging, *arguments))))

    def open_layer(self, target: _Target, job: Job) -> _Opened:
        if target.layer.geometry == "raster":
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
        yield _Target(layer.companions[name], path, name)


def _check_distinct(targets: list[_Target], others: list[AnyPath]) -> None:
    places = [(os.path.realpath(to.path), to.name.lower() * (to.extension == ".gpkg")) for to in targets]
    files = [*{file for file, _ in places}, *map(os.path.realpath, others)]
    if len(set(places)) < len(places) or len(set(files)) < len(files):
        raise InputError(
            "The outputs, the preview and the report each need a file of their own. Only layers with "
            "different names may share a GeoPackage."
        )


def _pour(batches: Iterator[Batch], outputs: list[_Opened], job: Job) -> tuple[int, int]:
    features = vertices = 0
    for batch in batches:
        features += len(batch)
        vertices += len(batch.coordinates)
        for staging, output in outputs:
            with blaming(staging):
                output.append(batch)
    for staging, output in outputs:
        with blaming(staging):
            output.finish()
    job.progress.check()
    return features, vertices


@contextmanager
def publish_report(counts: Staging | None, report: Report) -> Iterator[None]:
    """It is written before the outputs are published within this, and published after them."""
    if counts:
        with blaming(counts):
            counts.path.write_text(json.dumps(asdict(report), indent=2) + "\n")
    yield
    if counts:
        with blaming(counts):
            counts.publish()


@contextmanager
def blaming(staging: Staging) -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.Error) as error:
        raise staging.failure(error) from error
