"""The shape of a text table: how many cells its rows have, and what kind of cell each column holds."""

from __future__ import annotations

import re
import statistics
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ....errors import option
from ...files.text import bad_line
from .columns import Table
from .dialect import SPACES, Dialect, is_marked, is_missing, sets_thousands_apart, unmarked

WHOLE, DECIMAL, TEXT, MISSING = "whole", "decimal", "text", "missing"  # the kinds of cell


class Shape(NamedTuple):
    path: str
    dialect: Dialect
    header: Sequence[str]  # empty if it has none
    columns: list[int]  # those of x, y and perhaps z, from 0
    width: int  # the cells that a row should have
    usual_cells: int | None  # that most rows do have, if such rows can be taken as they are
    kinds: list[set[str]]  # by column: those that its cells have in the first whole rows
    alignment: list[tuple[int, int]]  # by column: where its cells lie in a line, if spaces align them
    has_thousands: bool  # whether the first rows show beyond doubt that thousands are set apart
    warnings: tuple[str, ...]

    def is_text(self, column: int) -> bool:
        """Return whether a column holds names or remarks, which may have separators in them."""
        return not self.kinds[column] <= {WHOLE, DECIMAL, MISSING} or self.kinds[column] <= {MISSING}

    def is_point(self, cells: Sequence[str]) -> bool:
        return max(self.columns) < len(cells) and all(
            self.dialect.is_number(cells[at]) for at in self.columns
        )

    def hides_point(self, line: str) -> bool:
        """Return whether a line is marked as a comment, and yet has the cells of a point."""
        readings = map(self.dialect.cells, (line, unmarked(line)))
        return is_marked(line) and any(
            self.is_point(cells) and not any(cells[self.width :]) for cells in readings
        )


def kind_of(cell: str, dialect: Dialect) -> str:
    if dialect.is_number(cell):
        return DECIMAL if dialect.decimal in cell else WHOLE
    return MISSING if is_missing(cell) else TEXT


def spans_of(line: str) -> list[tuple[int, int]]:
    """Return where each cell of a line with spaces between its cells begins and ends."""
    return [word.span() for word in re.finditer(r'"[^"]*"|\S+', line.expandtabs())]


def shape_of(
    table: Table,
    dialect: Dialect,
    columns: list[int],
    lines: Sequence[tuple[int, str]],
    *,
    trusts_header: bool,
) -> Shape:
    """`lines` are the first rows, with their numbers. A header may name too few columns, unless trusted."""
    rows = [dialect.cells(line) for _, line in lines]
    counts = [len(row) for row in rows]
    usual = max(statistics.multimode(counts)) if table.header else statistics.mode(counts)
    # If all rows have further numbers, the header seems to name only the first columns. Not so if those
    # begin with a count, or if the surplus may come of decimal commas.
    has_points = dialect.separator != "," or any("." in line for _, line in lines)
    is_partial = (
        trusts_header and 0 < len(table.header) < min(counts) and has_points and not table.begins_with_ids
    )
    trusts_header &= not is_partial
    width = max(len(table.header) if table.header and trusts_header else usual, max(columns) + 1)
    while table.header and width > max(counts) and width > max(columns) + 1:  # such as an unused description
        width -= 1
    whole = [at for at, count in enumerate(counts) if count == width] or [
        at for at, count in enumerate(counts) if count > width
    ]
    kinds = [{kind_of(rows[at][column], dialect) for at in whole} for column in range(width)]
    kinds = [own - {TEXT} if column in table.numeric else own for column, own in enumerate(kinds)]
    alignment = _alignment([lines[at][1] for at in whole], width) if dialect.separator == SPACES else []
    cells = [
        [row[column] for row in rows if column < len(row) and dialect.is_number(row[column])]
        for column in columns
    ]
    has_thousands = any(re.search(r"\d[.,]\d{3}[.,]", cell) for own in cells for cell in own)
    warnings: tuple[str, ...] = (
        () if has_thousands else tuple(_check_marks(table.path, dialect, cells, lines))
    )
    if is_partial and any(rows[0][len(table.header) :]):
        warnings += (
            f"The rows of {table.path} have more cells than its header, from line {lines[0][0]:,} on. The "
            f"names are taken to be those of the first columns. If they are not, give {option('columns')}.",
        )
    usual_cells = width if usual <= width else None
    return Shape(
        table.path,
        dialect,
        table.header,
        columns,
        width,
        usual_cells,
        kinds,
        alignment,
        has_thousands,
        warnings,
    )


def _alignment(lines: Sequence[str], width: int) -> list[tuple[int, int]]:
    """Return the span of each column, if no two overlap."""
    if not lines:
        return []
    spans = np.array([spans_of(line)[:width] for line in lines])
    starts, ends = spans[:, :, 0].min(axis=0), spans[:, :, 1].max(axis=0)
    return list(zip(starts.tolist(), ends.tolist())) if (starts[1:] > ends[:-1]).all() else []


def _check_marks(
    path: str, dialect: Dialect, columns: Sequence[Sequence[str]], lines: Sequence[tuple[int, str]]
) -> Iterator[str]:
    """Raise, or yield a warning, if the mark that is taken as decimal may set thousands apart instead."""
    other = dialect._replace(decimal="," if dialect.decimal == "." else ".")
    marked = [cell for cells in columns for cell in cells if dialect.decimal in cell]
    if not marked or not all(map(other.is_grouped, marked)):
        return
    for cells in columns:
        if sets_thousands_apart(dialect, cells):
            small = [cell for cell in cells if dialect.decimal in cell]
            number, line = next(row for row in lines if small[0] in dialect.cells(row[1]))
            readings = f"{dialect.number(small[0]):g} or {other.number(small[0]):g}"
            fault = f'"{small[0]}" may be {readings}. Save the numbers with no marks between thousands'
            raise bad_line(path, number, line, fault)
    if dialect.decimal == "," and dialect.separator != ";" and len(marked) < sum(map(len, columns)):
        number = next(number for number, line in lines if marked[0] in dialect.cells(line))
        yield (
            f"The commas in {path} are taken as decimal marks, so that {marked[0]} on line {number:,} is "
            f"{dialect.number(marked[0]):g}. If they set thousands apart, save the numbers without them."
        )
