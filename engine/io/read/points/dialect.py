"""Detecting the separator and the decimal mark of a text table, and parsing its cells."""

from __future__ import annotations

import csv
import math
import re
import statistics
from collections.abc import Sequence
from typing import NamedTuple

SPACES = " "  # as a separator: any run of spaces and tabs
_SEPARATORS = ("\t", ";", "|", ",", SPACES)  # where two do equally well, the earlier wins
_MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "<null>", "none", "nodata", "-", "--", "*", "?"}
COMMENTS = ("#", "//", "!", "%", "'")
_SPREADSHEET_ERRORS = ("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!")
TO_ASCII = str.maketrans("\u2212\uff0d\uff0b\uff0e", "--+.")  # the minus sign, and full-width marks
_GROUPED = {  # by decimal mark: a number with its thousands set apart
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([,' \xa0\u202f\u2019]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([.' \xa0\u202f\u2019]\d{3})+(,\d*)?"),
}
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


class Dialect(NamedTuple):
    """One way to read the lines of a table."""

    separator: str
    decimal: str  # "." or ","
    axes: int  # how many numbers make a point: 2 or 3

    def cells(self, line: str) -> list[str]:
        line = line.strip("\n\x1a\ufeff")
        if self.separator == SPACES:
            return [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|(\S+)', line)]
        if '"' not in line:
            return [cell.strip() for cell in line.split(self.separator)]
        return [
            cell.strip() for cell in next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        ]

    def number(self, cell: str) -> float:
        """Parse a cell. Return NaN for a missing value, and raise ValueError for other text."""
        if cell.lower() in _MISSING:
            return math.nan
        cell = cell.translate(TO_ASCII)
        # Cut at its commas, "1,25 100,5" leaves what looks like a number with a space before its thousands.
        if _GROUPED[self.decimal].fullmatch(cell) and not (
            self.separator == "," and cell.replace(" ", "").isdecimal()
        ):
            cell = re.sub(rf"[^-\d{self.decimal}]", "", cell)
        if "_" in cell or (self.decimal == "," and "." in cell):
            raise ValueError(cell)
        return float(cell.replace(self.decimal, "."))

    def is_number(self, cell: str) -> bool:
        try:
            return not math.isnan(self.number(cell))
        except ValueError:
            return False

    def is_grouped(self, cell: str) -> bool:
        """Return whether a cell's one mark groups thousands in this dialect, but could be a decimal one."""
        return bool(_EITHER_WAY.fullmatch(cell)) and self.decimal not in cell

    def numbers_in(self, line: str) -> set[int]:
        """Return the columns of a line that hold a number."""
        return {column for column, cell in enumerate(self.cells(line)) if self.is_number(cell)}


def is_marked(line: str) -> bool:
    """Return whether a line begins as a comment does. It may yet be a point with a name such as #4."""
    start = line.lstrip()
    return start.startswith(COMMENTS) and not start.startswith(_SPREADSHEET_ERRORS)


def is_blank(line: str) -> bool:
    return not line.strip('\t;|, "\n\x1a\ufeff\xa0')


def is_remark(line: str) -> bool:
    return is_marked(line) or is_blank(line)


def unmarked(line: str) -> str:
    return line.lstrip().lstrip("".join(COMMENTS)).lstrip(" ")


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def dialects(rows: Sequence[str], axes: int) -> list[Dialect]:
    """Return the dialects that read the most rows of `axes` numbers or more. All have the same separator."""
    scores = {
        dialect: _score(dialect, rows)
        for dialect in (Dialect(separator, decimal, axes) for separator in _SEPARATORS for decimal in ".,")
    }
    best = max(scores, key=scores.__getitem__)
    tied = [dialect for dialect, score in scores.items() if score == scores[best]]
    return [dialect for dialect in tied if dialect.separator == best.separator] if scores[best][0] else []


def _score(dialect: Dialect, rows: Sequence[str]) -> tuple[int, int]:
    """Return how many rows hold a point in this dialect, and how many numbers those rows have."""
    counts = [len(dialect.numbers_in(row)) for row in rows if not _is_miscut(dialect, row)]
    counts = [count for count in counts if count >= dialect.axes]
    return len(counts), sum(counts)


def _is_miscut(dialect: Dialect, row: str) -> bool:
    """Return whether a row was split at its decimal commas, as "1;2,5;3,5;4,5" is into "1;2", "5;3"..."""
    cells = dialect.cells(row) if dialect.separator == "," else []
    return (
        sum(
            bool(re.fullmatch(r"\d+([\t;| ]+[-+]?\d+)+", cell)) and not dialect.is_number(cell)
            for cell in cells
        )
        >= dialect.axes - 1
    )


def sets_thousands_apart(dialect: Dialect, cells: Sequence[str]) -> bool:
    """Return whether numbers such as 998, 999 and 1,001 lie together only if their mark is not decimal."""
    marked = [abs(dialect.number(cell)) for cell in cells if dialect.decimal in cell]
    whole = [abs(dialect.number(cell)) for cell in cells if dialect.decimal not in cell]
    return bool(marked and whole) and 1000 * statistics.median(marked) < 5 * statistics.median(whole)
