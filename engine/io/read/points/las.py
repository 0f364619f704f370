"""Reading lidar. LAS needs only numpy. LAZ is decompressed by laspy, or where that is missing by PDAL."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from ....arrays import Array, Floats, ragged, tables
from ....errors import InputError, IsohypseError, option
from ....runtime.job import Job
from ....runtime.limits import LIMITS
from ....runtime.optional import require
from ....terrain.points.cloud import NoPoints, Points
from ...files.archives import open_bytes
from ...gdal.crs import crs_in_file
from ..declared_crs import KEY_DIRECTORY, DeclaredCrs, crs_beside, crs_of_geotiff_keys, declared_as
from ..inputs import Choices, Input, choose
from . import pdal
from .las_header import LasHeader, read_header

_WKT_RECORD = 2112
_MOST_BYTES = 1 << 24  # that are read at once
_GROUND, _KEY_POINTS, _WATER = 2, 8, 9  # model key points are the ground points that thinning must keep


def open_las(path: str, choices: Choices) -> Input:
    with _opened(path) as file:
        header = read_header(file)
    chunks = _source_of_chunks(path, header, choices.z_field)
    points = Points(path, partial(_read, path, chunks, choices.classes), extent=header.extent)
    return Input.of_file(path, points, _declared_crs(path, header), "z_field", "classes")


class _Chunk(NamedTuple):
    header: LasHeader
    points: Array  # of its `point_type`
    heights: Array | None = None  # if they are not its z


def _source_of_chunks(path: str, header: LasHeader, field: str | None) -> Callable[[Job], Iterator[_Chunk]]:
    if field and field.strip().lower() != "z":
        with _in_laspy(path, "Taking a lidar file's heights from another field") as reader:
            names = ["z", *(name for name in reader.header.point_format.dimension_names if name not in "XYZ")]
        field = names[choose(names, field, path, "field")]
    else:
        field = None
    if header.is_compressed:
        try:
            for package in ("laspy", "lazrs"):
                require(package, "Without PDAL, reading LAZ")
        except InputError:
            if field or not (line := pdal.command()):
                raise
            return partial(_through_pdal, path, line)
    return (
        partial(_through_laspy, path, header, field)
        if field or header.is_compressed
        else partial(_plain, path)
    )


def _plain(path: str, _job: Job) -> Iterator[_Chunk]:
    with _opened(path) as file:
        header = read_header(file)
        file.seek(header.start)
        for some in ragged.slices(
            header.point_count, min(LIMITS.mesh_chunk_rows, _MOST_BYTES // header.point_size)
        ):
            if len(data := file.read(size := (some.stop - some.start) * header.point_size)) < size:
                raise _cut_short(some.start + len(data) // header.point_size, header)
            yield _Chunk(header, np.frombuffer(data, header.point_type))


def _through_laspy(path: str, header: LasHeader, field: str | None, _job: Job) -> Iterator[_Chunk]:
    count = 0
    with _in_laspy(path, "Reading LAZ") as reader:
        for chunk in reader.chunk_iterator(LIMITS.mesh_chunk_rows):
            count += len(chunk)
            points = np.frombuffer(chunk.array.view(np.uint8), header.point_type)
            yield _Chunk(header, points, np.asarray(chunk[field], np.float64) if field else None)
        if count < header.point_count:
            raise _cut_short(count, header)


def _through_pdal(path: str, line: list[str], job: Job) -> Iterator[_Chunk]:
    with pdal.decompressed(path, line, job) as copy:
        yield from _plain(copy, job)


def _read(
    path: str, chunks: Callable[[Job], Iterator[_Chunk]], chosen: Sequence[int] | None, job: Job
) -> Iterator[Floats]:
    classes, counts = chosen or [_GROUND, _KEY_POINTS], np.zeros(256, np.int64)
    is_wanted = tables.flags(len(counts), np.array(classes))
    for header, points, heights in chunks(job):
        kind, is_withheld = header.classes(points)
        wanted = np.flatnonzero(is_wanted.take(kind) & ~is_withheld)
        xyz = points["xyz"].take(wanted, axis=0) * header.scales + header.offsets
        yield xyz if heights is None else np.column_stack([xyz[:, :2], heights.take(wanted)])
        counts += np.bincount(kind, minlength=len(counts))
        job.progress.advance(int(counts.sum()), header.point_count)
    if not chosen and counts[_KEY_POINTS]:
        job.progress.inform(
            f"The ground of {path} includes its {counts[_KEY_POINTS]:,} model key points, of class 8."
        )
    if not chosen and counts[_WATER]:
        job.progress.inform(
            f"{path} has {counts[_WATER]:,} points on water, which are left out. To make its lakes level, "
            f"set {option('classes')} to 2 8 9."
        )
    if not counts[is_wanted].any():
        present = ", ".join(f"{kind} ({counts[kind]:,} points)" for kind in np.flatnonzero(counts))
        raise NoPoints(
            f"{path} has no point of class {' or '.join(map(str, classes))}. Its classes are: "
            f"{present or 'none'}. Choose among them with {option('classes')}."
        )


@contextmanager
def _opened(path: str) -> Iterator[BinaryIO]:
    with open_bytes(path) as file:
        try:
            yield file
        except IsohypseError:
            raise
        except (ValueError, OverflowError) as error:
            raise InputError(
                f"Cannot read {path} as lidar: {error}. It may be cut short or damaged; get a new copy."
            ) from None


@contextmanager
def _in_laspy(path: str, purpose: str) -> Iterator[Any]:
    laspy = require("laspy", purpose)
    with _opened(path) as file:
        try:
            with laspy.open(file, closefd=False) as reader:
                yield reader
        except (IsohypseError, MemoryError):
            raise
        except Exception as error:  # laspy and its decompressors share no class of error
            raise ValueError(error) from None


def _cut_short(count: int, header: LasHeader) -> ValueError:
    return ValueError(f"it holds {count:,} of its {header.point_count:,} points")


def _declared_crs(path: str, header: LasHeader) -> DeclaredCrs:
    """Return the CRS from a WKT record, from GeoTIFF keys, or from a .prj file."""
    data = header.crs_records
    wkt = data.get(_WKT_RECORD, b"").strip(b"\0 '\"").decode(errors="replace")
    has_keys = len(data.get(KEY_DIRECTORY, b"").strip(b"\0")) > 8
    if crs := crs_in_file(wkt) or (crs_of_geotiff_keys(data) if has_keys else None):
        return DeclaredCrs(crs)
    beside = crs_beside(path)
    return declared_as(None, path) if (wkt or has_keys) and not beside.crs else beside
