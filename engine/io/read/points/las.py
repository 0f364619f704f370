"""Reading lidar from LAS and LAZ, through laspy."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from ....arrays import Floats
from ....errors import InputError, IsohypseError, option
from ....runtime.job import Job
from ....runtime.limits import LIMITS
from ....runtime.optional import require
from ....terrain.points.cloud import NoPoints, Points
from ....terrain.space import Crs
from ....terrain.terrain import InputFile
from ...files.text import open_bytes
from ...gdal.crs import crs_in_file
from ..inputs import Choices, Input, choose

_GROUND = 2
_PROJECTED_KEY, _GEOGRAPHIC_KEY, _MODEL_KEY = 3072, 2048, 1024  # of GeoTIFF, whose keys older files use
_PROJECTED_MODEL = 1


def open_las(path: str, choices: Choices) -> Input:
    with _opened(path) as reader:
        header = reader.header
    if header.are_points_compressed:
        require("lazrs", "Reading LAZ")
    names = ["z", *(name for name in header.point_format.dimension_names if name not in "XYZ")]
    height = names[choose(names, choices.z_field or "z", path, "field")]
    read = partial(_read, path, height, choices.classes or [_GROUND])
    return Input(Points(path, read), _crs(header), (InputFile(path),), ("z_field", "classes"))


def _read(path: str, height: str, classes: Sequence[int], job: Job) -> Iterator[Floats]:
    counts = np.zeros(256, np.int64)
    with _opened(path) as reader:
        for chunk in reader.chunk_iterator(LIMITS.mesh_chunk_rows):
            kind = np.asarray(chunk.classification)
            wanted = np.isin(kind, classes) & ~np.asarray(chunk.withheld, bool)
            yield np.column_stack(
                [np.asarray(chunk[axis], np.float64)[wanted] for axis in ("x", "y", height)]
            )
            counts += np.bincount(kind, minlength=len(counts))
            job.progress.advance(int(counts.sum()), reader.header.point_count)
        if counts.sum() < reader.header.point_count:
            raise ValueError(f"it holds {counts.sum():,} of its {reader.header.point_count:,} points")
    if not counts[list(classes)].any():
        present = ", ".join(f"{kind} ({counts[kind]:,} points)" for kind in np.flatnonzero(counts))
        raise NoPoints(
            f"{path} has no point of class {' or '.join(map(str, classes))}. Its classes are: "
            f"{present or 'none'}. Choose among them with {option('classes')}."
        )


@contextmanager
def _opened(path: str) -> Iterator[Any]:
    laspy = require("laspy", "Reading LAS and LAZ")
    with open_bytes(path) as file:
        try:
            with laspy.open(file, closefd=False) as reader:
                yield reader
        except (IsohypseError, MemoryError):
            raise
        except Exception as error:  # laspy and its decompressors share no class of error
            raise InputError(
                f"Cannot read {path} as lidar: {error}. It may be cut short or damaged; get a new copy."
            ) from None


def _crs(header: Any) -> Crs | None:
    """Return the CRS from a WKT record or from GeoTIFF keys. laspy's own method would need pyproj."""
    records = [*header.vlrs, *(header.evlrs or ())]
    for record in records:
        if crs := crs_in_file(getattr(record, "string", "").strip("\0")):
            return crs
    keys = {key.id: key.value_offset for record in records for key in getattr(record, "geo_keys", ())}
    is_projected = _PROJECTED_KEY in keys or keys.get(_MODEL_KEY) == _PROJECTED_MODEL
    return crs_in_file(f"EPSG:{keys.get(_PROJECTED_KEY if is_projected else _GEOGRAPHIC_KEY)}")
