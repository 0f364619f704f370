"""Checking the text grids of Esri, GRASS and Surfer before GDAL reads them.

GDAL takes any word for 0, ignores surplus values, and lets rows wrap, which shifts all that follow. So each
line is checked here first. If the file makes sense but is not plain, as when a spreadsheet has saved it, GDAL
is given a plain copy. The check reads about 100 MB a second, which is faster than GDAL then does.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...errors import InputError, OutputError, option
from ..files.archives import extension_of, is_file, is_packed, open_bytes
from ..files.paths import is_encodable
from ..files.text import LineTally, bad_line, marked_encoding, open_text
from .points.dialect import SPACES, TO_ASCII, Dialect, is_remark, sets_thousands_apart

_ESRI = (
    "ncols",
    "nrows",
    "xllcorner",
    "yllcorner",
    "xllcenter",
    "yllcenter",
    "cellsize",
    "dx",
    "dy",
    "nodata_value",
    "byteorder",
)
_GRASS = ("north", "south", "east", "west", "rows", "cols", "null", "type", "multiplier")
_ENTRY = re.compile(
    rf'\W*({"|".join(_ESRI + _GRASS)})"?(\s*[\s,;|:=][\s,;|"]*)(\S.*?)[\s,;|"]*', re.IGNORECASE
)
_BEGINNING = re.compile(r'(?im)^\W*(ncols"?[\s,;|:=]|nrows"?[\s,;|:=]|north:|DSAA\b)')
_SURFER_LINES = 5
_SURFER_VOID = "1.70141e38"  # newer versions of GDAL refuse NaN there
_MOST_TITLE = 1024  # characters before the header
_CHUNK = 1 << 20  # characters of a line that are read at once
_ZEROS = str.maketrans("123456789E", "000000000e")
_PLAIN_NUMBER = re.compile(r"[-+]?(0+\.?0*|\.0+)(e[-+]?0+)?")  # after its digits have become zeros


class _Header(NamedTuple):
    text: str  # as it should be
    lines: int  # that it takes in the file, with any title
    rows: int
    columns: int
    nodata: str | None  # as it is written
    separator: str
    is_plain: bool  # whether the file has it as it should be


def is_text_grid(path: str) -> bool:
    with open_text(path) as text:
        start = text.read(_MOST_TITLE)
    found = _BEGINNING.search(start)
    # A table of points may mention the grid that it was made from, and a binary raster's header is text too.
    return bool(found and "\0" not in start and (not found.start() or len(re.findall(_BEGINNING, start)) > 1))


def checked_grid(path: str, new_folder: Callable[[], Path]) -> tuple[str, list[str]]:
    """Return the path from which GDAL should read a raster, and any warnings. Its rows must fit."""
    if not (is_file(path) and extension_of(path) != ".hdr" and is_text_grid(path)):
        return path, []
    header = _read_header(path)
    with open_bytes(path) as file:
        is_readable = not (marked_encoding(file.read(4)) or is_packed(path)) and is_encodable(path)
    if is_readable and header.is_plain and _check_plain(path, header):
        return path, []
    try:
        copy, tally = new_folder() / "grid.asc", LineTally(path)
        with copy.open("w", encoding="ascii") as target:
            target.write(header.text)
            target.writelines(_plain_lines(path, header, tally))
    except OSError as error:
        raise OutputError(f"Cannot make a plain copy of {path}: {error.strerror or error}.") from None
    return str(copy), list(tally.warnings())


def _read_header(path: str) -> _Header:
    with open_text(path) as text:
        lines = list(islice(iter(partial(text.readline, _MOST_TITLE), ""), 60))
    try:
        if "".join(lines).lstrip().startswith("DSAA"):
            return _surfer_header(lines)
        return _keyword_header(path, lines)
    except (KeyError, ValueError, IndexError, OverflowError):
        raise InputError(f"The header of {path} lacks its numbers of rows and columns. Correct it.") from None


def _surfer_header(lines: Sequence[str]) -> _Header:
    own = [(number, line) for number, line in enumerate(lines, 1) if line.strip()][:_SURFER_LINES]
    columns, rows = map(int, own[1][1].split())
    text = "".join(line.strip() + "\n" for _, line in own)
    return _Header(text.replace(",", "."), own[-1][0], rows, columns, None, SPACES, "," not in text)


def _keyword_header(path: str, lines: Sequence[str]) -> _Header:
    entries, count, separator = dict[str, str](), 0, SPACES
    for number, line in enumerate(lines, 1):
        if found := _ENTRY.fullmatch(line.translate(TO_ASCII)):
            key, value = found[1].lower(), found[3]
            entries[key] = (
                value
                if key in ("null", "type", "nodata_value", "byteorder")
                else _number(path, number, line, value)
            )
            count, separator = number, next((own for own in ";|," if own in found[2]), SPACES)
        elif entries and not is_remark(line):
            break
    if float(entries.get("multiplier", 1)) != 1:
        raise InputError(
            f"GDAL would ignore the multiplier of {path}. Remove it, and give {option('z_factor')}."
        )
    nodata, colon = entries.get("nodata_value", entries.get("null")), ":" * ("north" in entries)
    written = {key: value.replace(",", ".") for key, value in entries.items()}
    for key in ("null", "nodata_value"):  # a word is matched here, and becomes NaN
        if key in written and not _PLAIN_NUMBER.fullmatch(written[key].translate(_ZEROS)):
            del written[key]
    text = "".join(f"{key}{colon} {value}\n" for key, value in written.items())
    rows, columns = (int(float(entries[key if key in entries else f"n{key}"])) for key in ("rows", "cols"))
    if min(rows, columns) < 1:
        raise ValueError
    is_plain = "".join(lines[:count]).lower().split() == text.lower().split()
    return _Header(text, count, rows, columns, nodata, separator, is_plain)


def _number(path: str, number: int, line: str, value: str) -> str:
    """Return a header's value in plain form."""
    for decimal in ".," if value.count(",") != 1 or "." in value.partition(",")[2] else ",":
        if (dialect := Dialect(SPACES, decimal, 1)).is_number(value):
            return value if _PLAIN_NUMBER.fullmatch(value.translate(_ZEROS)) else repr(dialect.number(value))
    raise bad_line(path, number, line, f'"{value[:30]}" is no number')


def _lines(path: str, header: _Header) -> Generator[tuple[int, str], None, None]:
    """Yield the lines after the header with their numbers. A very long one comes in several parts."""
    with open_text(path) as text:
        number, rest = sum(1 for _ in islice(text, header.lines)) + 1, ""
        while part := text.readline(_CHUNK):
            line, rest = rest + part, ""
            if len(part) == _CHUNK and not part.endswith("\n") and " " in line:
                line, _, rest = line.rpartition(" ")
            yield number, line
            number += part.endswith("\n")
        yield number, rest


def _check_plain(path: str, header: _Header) -> bool:
    """Return False at the first value that is not a plain number. If there is none, the rows must fit."""
    rows, seen = _Rows(path, header), set[str]()
    for number, line in _lines(path, header):
        words = line.translate(_ZEROS).split()
        if not (line.isascii() and all(map(_PLAIN_NUMBER.fullmatch, new := set(words) - seen))):
            return False
        seen |= new
        rows.add(number, line, len(words))
    rows.finish()
    return True


def _plain_lines(path: str, header: _Header, tally: LineTally) -> Iterator[str]:
    with closing(_lines(path, header)) as lines:
        sample = [line[:_MOST_TITLE] for _, line in islice(lines, 50) if not is_remark(line)]
    dialect, rows = _dialect_of(sample, header), _Rows(path, header)
    void = _SURFER_VOID if header.text.startswith("DSAA") else "nan"
    for number, line in _lines(path, header):
        cells = dialect.cells(line)
        while cells and not cells[-1] and (len(cells) > header.columns or not any(cells)):
            cells.pop()
        if not cells or (is_remark(line) and cells[0] != header.nodata):
            continue
        values = [_value(path, number, line, cell, dialect, header) for cell in cells]
        if any(math.isnan(value) and cell != header.nodata for cell, value in zip(cells, values)):
            tally.add("with cells that hold no number, which became voids", number, line)
        rows.add(number, line, len(values))
        # Without the space, GDAL would take a first line that begins with "nan" for part of the header.
        yield " " + " ".join(map(repr, values)).replace("nan", void) + "\n"
    rows.finish()


def _dialect_of(sample: Sequence[str], header: _Header) -> Dialect:
    def fits(separator: str) -> bool:
        return {len(Dialect(separator, ".", 1).cells(line)) for line in sample} == {header.columns}

    others = (own for own in (SPACES, ";", "|", "\t", ",") if fits(own))
    separator = next(others, SPACES) if header.separator == SPACES else header.separator
    point, comma = (Dialect(separator, decimal, 1) for decimal in ".,")
    cells = [cell for line in sample for cell in point.cells(line) if cell != header.nodata]
    by_point, by_comma = (sum(map(dialect.is_number, cells)) for dialect in (point, comma))
    if by_point != by_comma:
        return point if by_point > by_comma else comma
    # Each mark is before three digits. It is a decimal one, unless the whole numbers show otherwise.
    decimal, other = (comma, point) if any("," in cell for cell in cells) else (point, comma)
    return (
        other
        if sets_thousands_apart(decimal, [cell for cell in cells if decimal.is_number(cell)])
        else decimal
    )


def _value(path: str, number: int, line: str, cell: str, dialect: Dialect, header: _Header) -> float:
    try:
        return dialect.number(cell)
    except ValueError:
        if cell == header.nodata:
            return math.nan
        raise bad_line(path, number, line, f'"{cell[:30]}" is no number') from None


class _Rows:
    """Holds the lines to the header's shape.

    A row may take several lines, if it ends with one. Or all lines but the last may be of one length, with no
    regard to rows.
    """

    def __init__(self, path: str, header: _Header) -> None:
        self._path, self._header = path, header
        self._counts: list[int] = []  # of the values in each line that has any
        self._lines: list[tuple[int, str]] = []  # their numbers, and how they begin

    def add(self, number: int, line: str, count: int) -> None:
        if self._lines and self._lines[-1][0] == number:
            self._counts[-1] += count
        elif count:
            self._counts.append(count)
            self._lines.append((number, line[:80]))

    def finish(self) -> None:
        rows, columns = self._header.rows, self._header.columns
        counts = np.array(self._counts, np.int64)
        ends, total = np.cumsum(counts), int(counts.sum())
        columns = min(columns, total + 1)  # which changes nothing, and fits any integer type
        is_astride = (ends - counts) // columns != (ends - 1) // columns
        is_transposed = len(counts) == columns and (counts == rows).all()
        is_stream = len(set(self._counts[:-1])) <= 1 and not is_transposed
        if total == rows * self._header.columns and (is_stream or not is_astride.any()):
            return
        shape = f"the header declares {rows:,} rows of {self._header.columns:,} values"
        if is_astride.any() or total > rows * columns:
            # Where rows are lines, the first of another length is at fault, though a later one is astride.
            is_odd = counts != columns if (counts == columns).any() else is_astride
            at = int(np.argmax(is_odd | (ends > min(rows * columns, total))))
            raise bad_line(self._path, *self._lines[at], f"it has {counts[at]:,} values, and {shape}")
        raise InputError(f"{self._path} is cut short or damaged: it holds {total:,} values, and {shape}.")
