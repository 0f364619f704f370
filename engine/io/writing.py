"""Running a job into files."""

from __future__ import annotations

import json
import os
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Protocol

from ..errors import InputError
from ..features import Batch, Layer
from ..running import Job
from .drawing import DrawingOutput
from .formats import OgrOutput
from .geopackage.output import GeoPackageOutput
from .inputs import AnyPath
from .meshes.writers import PlyOutput, SmsOutput
from .preview.output import Preview
from .staging import Staging


@dataclass(frozen=True)
class Report:
    """What a job did. All of it is counted, and none estimated."""

    features: int
    vertices: int
    seconds: float
    bytes_read: int  # of samples, before any compression, each time that they were read from the source
    blocks_read: int
    scratch_bytes: int  # that went to disk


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


def write(
    layer: Layer,
    path: AnyPath,
    *,
    name: str | None = None,
    overwrite: bool = False,
    preview: AnyPath | None = None,
    report: AnyPath | None = None,
) -> Report:
    """Compute a layer and write it, in the format of the path's extension, whole or not at all.

    name:      of the layer in the file, if not the job's own; a GeoPackage keeps its other layers
    overwrite: whether files, or a GeoPackage's layer of this name, may be replaced
    preview:   a PNG file for a picture of the result; needs matplotlib
    report:    a JSON file for the `Report`
    """
    started = time.perf_counter()
    _check_distinct([file for file in (path, preview, report) if file is not None])
    inputs = [source.path for source in layer._terrain._sources]
    with ExitStack() as stack:

        def stage(file: AnyPath) -> Staging:
            staging = Staging(file, overwrite=overwrite, inputs=inputs)
            with _blaming(staging):
                return stack.enter_context(staging)

        def open_output(staging: Staging, create: Callable[..., _Output], *arguments: object) -> None:
            with _blaming(staging):
                outputs[staging] = stack.enter_context(closing(create(staging, layer, *arguments, job)))

        main = stage(path)
        job, batches = stack.enter_context(layer._run(main.target.parent))
        outputs: dict[Staging, _Output] = {}
        open_output(main, _OUTPUTS.get(Path(path).suffix.lower(), OgrOutput), name or layer.name)
        if preview is not None:
            open_output(stage(preview), Preview)
        if counts := None if report is None else stage(report):
            counts.check_may_replace()

        features, vertices = _pour(batches, outputs, job)
        seconds = round(time.perf_counter() - started, 3)
        done = Report(
            features, vertices, seconds, job.tally.bytes_read, job.tally.blocks_read, job.budget.file_bytes
        )
        _publish(outputs, counts, done)
    return done


def _check_distinct(files: list[AnyPath]) -> None:
    if len({os.path.realpath(file) for file in files}) < len(files):
        raise InputError("The output, the preview and the report each need a file of their own.")


def _pour(batches: Iterator[Batch], outputs: dict[Staging, _Output], job: Job) -> tuple[int, int]:
    features = vertices = 0
    for batch in batches:
        features += len(batch)
        vertices += len(batch.coordinates)
        for staging, output in outputs.items():
            with _blaming(staging):
                output.append(batch)
    for staging, output in outputs.items():
        with _blaming(staging):
            output.finish()
    job.check()
    return features, vertices


def _publish(outputs: dict[Staging, _Output], counts: Staging | None, report: Report) -> None:
    if counts:
        with _blaming(counts):
            counts.path.write_text(json.dumps(asdict(report), indent=2) + "\n")
    for staging, output in outputs.items():
        with _blaming(staging):
            output.publish()
    if counts:
        with _blaming(counts):
            counts.publish()


@contextmanager
def _blaming(staging: Staging) -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.Error) as error:
        raise staging.failure(error) from error
