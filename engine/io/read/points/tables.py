"""Reading points from CSV, XYZ and other text, as surveyors and spreadsheets save it."""

from __future__ import annotations

import math
import re
import statistics
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import NamedTuple, Optional

import numpy as np

from ....arrays import Floats
from ....errors import InputError
from ....runtime.job import Job
from ....terrain.points.cloud import Points
from ....terrain.space import Crs
from ....terrain.terrain import InputFile
from ...files.text import bad_line, line_batches, open_text
from ...gdal.crs import crs_beside, parse_crs
from ..inputs import Choices, Input
from .columns import Table, columns_of, is_axis, is_longitude, names_axes, xy_columns
from .dialect import COMMENTS, SPACES, Dialect, dialects, is_missing, is_remark

_SAMPLE_LINES = 300
_AXES = {2: "easting and northing", 3: "easting, northing and height"}

_Opened = tuple[Points, Optional[Crs], tuple[InputFile, ...]]


class _Plan(NamedTuple):
    """How a table is to be read, as decided from its first lines."""

    path: str
    dialect: Dialect
    skipped: int  # lines before the first point
    header: Sequence[str]
    width: int  # the cells that a line should have
    columns: list[int]  # those of x, y and perhaps z, from 0


def open_table(path: str, choices: Choices) -> Input:
    return Input(*_open(path, 3, partial(columns_of, choices=choices)), ("z_field", "columns"))


def open_xy_table(path: str) -> _Opened:
    """Open a table of points that need no heights, and return them with their CRS and their files."""
    return _open(path, 2, xy_columns)


def _open(path: str, axes: int, choose_columns: Callable[[Table], list[int]]) -> _Opened:
    with open_text(path) as text:
        sample = list(islice(iter(partial(text.readline, 1 << 16), ""), _SAMPLE_LINES))
    dialect = _dialect(path, sample, axes)
    first = _first_point(dialect, sample)
    rows = [dialect.cells(line) for line in sample[first:] if not is_remark(line)]
    table = _table(path, dialect, sample[:first], rows)
    width = len(table.header) or statistics.mode(map(len, rows))
    plan = _Plan(path, dialect, first, table.header, width, choose_columns(table))
    crs, beside = crs_beside(path)
    if crs is None and any(map(is_longitude, table.header[plan.columns[0] :][:1])):
        crs = parse_crs("EPSG:4326")
    return Points(path, partial(_read, plan)), crs, (InputFile(path), *map(InputFile, beside))


def _dialect(path: str, sample: Sequence[str], axes: int) -> Dialect:
    if not (found := dialects(sample, axes)):
        count = "three" if axes == 3 else "two"
        fault = f"no line near its start has {count} numbers" if "".join(sample).strip() else "it is empty"
        raise InputError(f"{path} holds no points: {fault}. Give each one's {_AXES[axes]} on a line.")
    # A mark before three digits is a decimal one, unless other numbers show that it groups thousands.
    cells = [cell for line in sample for cell in found[0].cells(line) if found[0].is_number(cell)]
    has_commas = any("," in cell for cell in cells) and not any("." in cell for cell in cells)
    return found[-1] if has_commas else found[0]


def _first_point(dialect: Dialect, sample: Sequence[str]) -> int:
    """Return the index of the first line with numbers in the usual columns. A title may hold numbers too."""
    shapes = [set() if is_remark(line) else dialect.numbers_in(line) for line in sample]
    full = [shape for shape in shapes if len(shape) >= dialect.axes]
    usual = max(full, key=full.count)
    first = next(
        number
        for number, shape in enumerate(shapes)
        if len(shape & usual) >= (2 if min(usual) in shape else dialect.axes)
    )
    for number in reversed(range(first)):
        if not is_remark(sample[number]):
            if not _is_damaged_point(dialect, sample[number], sample[:number], usual):
                break
            first = number
    return first


def _is_damaged_point(dialect: Dialect, line: str, above: Sequence[str], usual: set[int]) -> bool:
    """Return whether a line is a point with one bad cell, and not a title such as "Job 17 2020"."""
    cells, lacking = dialect.cells(line), usual - dialect.numbers_in(line)
    if len(lacking) != 1 or len(cells) <= max(usual):
        return False
    cell = cells[lacking.pop()]
    is_word = not is_missing(cell) and re.fullmatch(r"[^#\d]+", cell)
    return not is_word or names_axes(_header(dialect, above, len(cells)), dialect.axes)


def _header(dialect: Dialect, above: Sequence[str], width: int) -> list[str]:
    """Return the column names nearest above the points. They may be in a comment, or have units below."""
    for line in reversed(above):
        line = line.lstrip("#/!%' ")
        cells = _spaced_names(dialect, line, width) if dialect.separator == SPACES else dialect.cells(line)
        words = [cell for cell in cells if re.search(r"[^\W\d]", cell)]
        are_units = all(re.fullmatch(r"[(\[].*|m|ft|deg", word) for word in words)
        if len(words) >= dialect.axes and not are_units:
            return cells
    return []


def _spaced_names(dialect: Dialect, line: str, width: int) -> list[str]:
    """Split a header at spaces, although its names may hold spaces too. Return [] if it seems a title."""
    if len(aligned := re.split(r"\s{2,}|\t", line.strip())) == width:
        return [name.strip('"') for name in aligned]
    names = dialect.cells(re.sub(r"(?i) +(?=[(\[]|(id|no|nr|name|number)\b)", "", line))
    if len(names) <= width:
        return names
    return names if names_axes(names[:width], dialect.axes) and any(map(is_axis, names[:2])) else []


def _table(path: str, dialect: Dialect, above: Sequence[str], rows: list[list[str]]) -> Table:
    width = max(map(len, rows))
    columns = [[row[at] for row in rows if at < len(row) and not is_missing(row[at])] for at in range(width)]
    numeric = [at for at, cells in enumerate(columns) if 2 * sum(map(dialect.is_number, cells)) > len(cells)]
    first, second = (
        (all(map(str.isdecimal, columns[at])) for at in (numeric * 2)[:2]) if numeric else (False, False)
    )
    are_ids = first and (not second or len({*columns[numeric[0]]}) > 0.7 * len(rows))
    is_north_first = any(
        re.search(r"(?i)(northing|hochwert|latitude).*(easting|rechtswert|longitude)", line) for line in above
    )
    return Table(path, _header(dialect, above, width), numeric, rows[0], width, is_north_first, are_ids)


def _read(plan: _Plan, job: Job) -> Iterator[Floats]:
    if not names_axes(plan.header, plan.dialect.axes):
        *firsts, last = (str(column + 1) for column in plan.columns)
        job.progress.inform(
            f"Reading columns {', '.join(firsts)} and {last} of {plan.path} as {_AXES[plan.dialect.axes]}."
        )
    with open_text(plan.path) as text:
        number = sum(1 for _ in islice(text, plan.skipped))
        for lines in line_batches(text, job):
            points = _parse_in_bulk(plan, lines)
            if points is None:
                rows = (_point(plan, line, at) for at, line in enumerate(lines, number + 1))
                points = np.array([row for row in rows if row]).reshape(-1, plan.dialect.axes)
            yield points
            number += len(lines)


def _parse_in_bulk(plan: _Plan, lines: list[str]) -> Floats | None:
    """Parse lines with numpy, ten times as fast as one by one. Return None if any line is irregular."""
    (separator, decimal, _), whole = plan.dialect, "".join(lines)
    has_remarks = any(mark in whole for mark in COMMENTS) and any(map(is_remark, lines))
    if (
        has_remarks
        or not whole.strip()
        or (separator == "," and any(_is_split(plan, line) for line in lines))
    ):
        return None
    if decimal == ",":
        if "." in whole or separator == ",":
            return None
        lines = whole.replace(",", ".").split("\n")
    delimiter = None if separator == SPACES else separator
    try:
        points = np.loadtxt(
            lines, delimiter=delimiter, usecols=plan.columns, comments=None, quotechar='"', ndmin=2
        )
    except ValueError:
        return None
    # An open quote takes in the lines after it.
    return points if '"' not in whole or len(points) == sum(1 for line in lines if line.strip()) else None


def _is_split(plan: _Plan, line: str) -> bool:
    """Return whether a comma-separated line has too many cells, as it would with decimal commas."""
    return "." not in line and '"' not in line and line.rstrip(", \n").count(",") >= plan.width


def _point(plan: _Plan, line: str, number: int) -> list[float] | None:
    cells = plan.dialect.cells(line)
    if is_remark(line) or cells == plan.header:
        return None
    if plan.dialect.separator == "," and _is_split(plan, line) and cells[plan.width].isdecimal():
        fault = (
            f"it has {len(cells)} cells, not {plan.width}. Decimal commas need semicolons between the cells"
        )
        raise bad_line(plan.path, number, line, fault)
    point = []
    for column in plan.columns:
        try:
            point.append(plan.dialect.number(cells[column]) if column < len(cells) else math.nan)
        except ValueError:
            fault = f'"{cells[column][:30]}" in column {column + 1} is no number'
            raise bad_line(plan.path, number, line, fault) from None
    return point
