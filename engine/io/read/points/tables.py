"""Reading points from CSV, XYZ and other text, as surveyors and spreadsheets save it.

The first lines decide the dialect, the columns and the table's shape. After that, a row either fits the shape
or is reported by its line number.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice

import numpy as np

from ....arrays import Floats
from ....errors import InputError
from ....runtime.checks import positions
from ....runtime.job import Job
from ....terrain.points.cloud import Points
from ...files.text import LineTally, bad_line, line_batches, open_text
from ...gdal.crs import parse_crs
from ..declared_crs import crs_beside
from ..inputs import Choices, Input
from .columns import Table, columns_of, is_axis, is_longitude, names_axes, xy_columns
from .dialect import SPACES, Dialect, dialects, is_blank, is_marked, is_missing, is_remark
from .rows import RowReader
from .shape import Shape, shape_of
from .summaries import SUMMARY_LINES, Summaries

_SAMPLE_LINES = 300
_LONGEST_LINE = 1 << 16
_AXES = {2: "easting and northing", 3: "easting, northing and height"}


def open_table(path: str, choices: Choices) -> Input:
    is_by_number = all(map(str.isdecimal, choices.columns or ["no"]))
    return _open(path, 3, partial(columns_of, choices=choices), is_by_number=is_by_number)


def open_xy_table(path: str) -> Input:
    """Open a table of points that need no heights."""
    return _open(path, 2, xy_columns, is_by_number=False)


def cells_of_xy_table(path: str, points: Floats) -> tuple[Sequence[str], list[list[str]]]:
    """Return the names of a table's columns, and the cells of the lines that gave some points."""
    shape, skipped = _shape(path, 2, xy_columns, is_by_number=False)
    reader, rows = RowReader(shape, LineTally(path)), list[list[str]]()
    with open_text(path) as text:
        for number, line in enumerate(islice(text, skipped, None), skipped + 1):
            found = reader.points([line], number)
            if len(rows) < len(points) and np.array_equal(
                positions(found), points[len(rows) :][:1], equal_nan=True
            ):
                rows.append(shape.dialect.cells(line))
    return shape.header, rows + [[]] * (len(points) - len(rows))


def check_line_lengths(path: str) -> None:
    """Refuse text with no line ends at once, since GDAL and our own sampling would take long over it."""
    with open_text(path) as text:
        start = text.read(_LONGEST_LINE)
    if len(start) == _LONGEST_LINE and not {"\n", "\0"} & set(start):
        raise bad_line(
            path, 1, start, f"it has over {_LONGEST_LINE:,} characters, and a point needs a line of its own"
        )


def _open(path: str, axes: int, choose_columns: Callable[[Table], list[int]], *, is_by_number: bool) -> Input:
    (shape, first), declared = _shape(path, axes, choose_columns, is_by_number=is_by_number), crs_beside(path)
    if declared.crs is None and any(map(is_longitude, shape.header[shape.columns[0] :][:1])):
        declared = declared._replace(crs=parse_crs("EPSG:4326"))
    return Input.of_file(path, Points(path, partial(_read, shape, first)), declared, "z_field", "columns")


def _shape(
    path: str, axes: int, choose_columns: Callable[[Table], list[int]], *, is_by_number: bool
) -> tuple[Shape, int]:
    """Also return the number of lines before the first point."""
    lines = _first_lines(path)
    # Where most points have names such as #4, their marks must not make comments of them.
    has_digits = [line for line in lines if len(re.findall(r"\d+", line)) >= axes]
    if 2 * sum(bool(re.match(r"\s*[#!%']\w", line)) for line in has_digits) > len(has_digits) and not any(
        re.match(r"\s*[#!%']?[-+.\d]+[.,]\d", line) and not is_marked(line) for line in has_digits
    ):
        lines = [re.sub(r"^(\s*)[#!%'](?=\w)", r"\1P", line) for line in lines]
    dialect = _dialect(path, [line for line in lines if not is_remark(line)], axes)
    first = _first_point(dialect, lines)
    rows = [(number, line) for number, line in enumerate(lines[first:], first + 1) if not is_remark(line)]
    table = _table(path, dialect, lines[:first], [dialect.cells(line) for _, line in rows])
    shape = shape_of(table, dialect, choose_columns(table), rows, trusts_header=not is_by_number)
    # The first points may have been commented out, or have names that look as if they were.
    while first and (is_blank(lines[first - 1]) or shape.hides_point(lines[first - 1])):
        first -= 1
    return shape, first


def _first_lines(path: str) -> list[str]:
    with open_text(path) as text:
        lines = list(islice(iter(partial(text.readline, _LONGEST_LINE), ""), _SAMPLE_LINES))
    for number, line in enumerate(lines, 1):
        if len(line) == _LONGEST_LINE:
            raise bad_line(path, number, line, f"it has over {_LONGEST_LINE:,} characters")
    return lines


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


def _read(shape: Shape, skipped: int, job: Job) -> Iterator[Floats]:
    """`skipped` is the number of lines before the first point."""
    path, axes = shape.path, shape.dialect.axes
    if not names_axes(shape.header, axes):
        *firsts, last = (str(column + 1) for column in shape.columns)
        job.progress.inform(f"Reading columns {', '.join(firsts)} and {last} of {path} as {_AXES[axes]}.")
    tally = LineTally(path)
    reader, summaries, tail = RowReader(shape, tally), Summaries(shape, tally), list[str]()
    with open_text(path) as text:
        number = sum(1 for _ in islice(text, skipped)) + 1
        for batch in line_batches(path, text, job):
            # The last lines wait, since they may sum up the others.
            lines, tail = (tail + batch)[:-SUMMARY_LINES], (tail + batch)[-SUMMARY_LINES:]
            yield summaries.counted(reader.points(lines, number))
            number += len(lines)
    for at, line in enumerate(tail, number):
        yield summaries.unless_summary(reader.points([line], at), at, line)
    for warning in (*shape.warnings, *tally.warnings()):
        job.progress.warn(warning)
