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
from ...files.archives import open_bytes
from ...gdal.crs import crs_in_file
from ..declared_crs import KEY_DIRECTORY, DeclaredCrs, crs_beside, crs_of_geotiff_keys, declared_as
from ..inputs import Choices, Input, choose

_WKT_RECORD = 2112
_GROUND, _KEY_POINTS = 2, 8  # model key points are the ground points that thinning must keep


def open_las(path: str, choices: Choices) -> Input:
    with _opened(path) as reader:
        header = reader.header
    if header.are_points_compressed:
        require("lazrs", "Reading LAZ")
    names = ["z", *(name for name in header.point_format.dimension_names if name not in "XYZ")]
    height = names[choose(names, choices.z_field or "z", path, "field")]
    read = partial(_read, path, height, choices.classes)
    return Input.of_file(path, Points(path, read), _declared_crs(path, header), "z_field", "classes")


def _read(path: str, height: str, chosen: Sequence[int] | None, job: Job) -> Iterator[Floats]:
    classes, counts = chosen or [_GROUND, _KEY_POINTS], np.zeros(256, np.int64)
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
    if not chosen and counts[_KEY_POINTS]:
        job.progress.inform(
            f"The ground of {path} includes its {counts[_KEY_POINTS]:,} model key points, of class 8."
        )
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


def _declared_crs(path: str, header: Any) -> DeclaredCrs:
    """Return the CRS from a WKT record, from GeoTIFF keys, or from a .prj file."""
    records = [
        own for own in (*header.vlrs, *(header.evlrs or ())) if own.user_id in ("LASF_Projection", "liblas")
    ]
    data = {own.record_id: bytes(own.record_data_bytes()) for own in reversed(records)}
    wkt = data.get(_WKT_RECORD, b"").strip(b"\0 '\"").decode(errors="replace")
    has_keys = len(data.get(KEY_DIRECTORY, b"").strip(b"\0")) > 8
    if crs := crs_in_file(wkt) or (crs_of_geotiff_keys(data) if has_keys else None):
        return DeclaredCrs(crs)
    beside = crs_beside(path)
    return declared_as(None, path) if (wkt or has_keys) and not beside.crs else beside
