"""Parsing the rows of a text table. Each fits the table's shape, or is reported by its line number."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import repeat

import numpy as np

from ....arrays import Bools, Floats, listed
from ...files.text import LineTally, bad_line
from .dialect import COMMENTS, SPACES, is_blank, is_marked
from .shape import DECIMAL, MISSING, TEXT, Shape, kind_of, spans_of

_NO_HEIGHT = "with no height or no position, left out"

_ENDS_IN_DECIMAL = re.compile(r"[.,]\d+\s*$").search


class RowReader:
    def __init__(self, shape: Shape, tally: LineTally) -> None:
        self._shape, self._dialect, self._tally = shape, shape.dialect, tally
        self._ends_in_words = shape.dialect.separator == SPACES and TEXT in shape.kinds[-1]
        self._has_only_whole_numbers = all(DECIMAL not in shape.kinds[at] for at in shape.columns)

    def points(self, lines: list[str], first: int) -> Floats:
        """Return the points of some lines, of which the first has the number `first`.

        A point with no height is left out. Where heights are not wanted, one with no position is NaN.
        """
        points = np.empty((len(lines), self._dialect.axes))
        is_point = self._are_regular(lines)
        regular = lines if is_point.all() else [lines[at] for at in np.flatnonzero(is_point)]
        if (parsed := self._parse_in_bulk(regular)) is None:
            is_point[:] = False
        else:
            points[is_point] = parsed
        for at in listed(np.flatnonzero(~is_point)):
            if point := self._point(lines[at], first + at):
                points[at], is_point[at] = point, True
        if self._dialect.axes == 3 and len(
            missing := np.flatnonzero(is_point & ~np.isfinite(points).all(axis=1))
        ):
            self._tally.add(_NO_HEIGHT, first + int(missing[0]), lines[missing[0]], len(missing))
            is_point[missing] = False
        return points[is_point]

    def _are_regular(self, lines: list[str]) -> Bools:
        """Return whether each line has the usual number of cells, and is no comment."""
        if self._dialect.separator == SPACES:
            counts = np.fromiter(map(len, map(str.split, lines)), np.int64, len(lines))
        else:
            counts = 1 + np.fromiter(
                map(str.count, lines, repeat(self._dialect.separator)), np.int64, len(lines)
            )
        is_regular: Bools = counts == (self._shape.usual_cells or -1)
        whole = "".join(lines)
        if any(mark in whole for mark in COMMENTS):
            is_regular &= ~np.fromiter(map(is_marked, lines), bool, len(lines))
        if self._ends_in_words:  # so a row that ends in a decimal may be shifted
            is_regular &= np.fromiter((not _ENDS_IN_DECIMAL(line[-24:]) for line in lines), bool, len(lines))
        if self._has_only_whole_numbers and self._dialect.decimal in whole:
            is_regular &= np.fromiter((self._dialect.decimal not in line for line in lines), bool, len(lines))
        return is_regular

    def _parse_in_bulk(self, lines: list[str]) -> Floats | None:
        """Parse lines with numpy, ten times as fast as one by one. Return None if any has an odd cell."""
        (separator, decimal, _), whole, count = self._dialect, "".join(lines), len(lines)
        if not whole.strip() or (decimal == "," and ("." in whole or separator == ",")):
            return None
        if decimal == ",":
            lines = whole.replace(",", ".").split("\n")
        delimiter = None if separator == SPACES else separator
        try:
            points = np.loadtxt(
                lines, delimiter=delimiter, usecols=self._shape.columns, comments=None, quotechar='"', ndmin=2
            )
        except ValueError:
            return None
        return points if len(points) == count else None  # an open quote takes in the lines after it

    def _point(self, line: str, number: int) -> list[float] | None:
        shape, cells = self._shape, self._dialect.cells(line)
        if (
            is_blank(line)
            or cells == shape.header
            or (is_marked(line) and not self._is_named_so(line, number))
        ):
            return None
        if any(cells[shape.width :]):
            self._check_surplus(cells, line, number)
        elif len(cells) < shape.width:
            cells = self._completed(cells, line, number)
        elif self._ends_in_words:
            self._check_not_shifted(cells, line, number)
        point = []
        for column in shape.columns:
            try:
                point.append(self._dialect.number(cells[column]))
            except ValueError:
                fault = f'"{cells[column][:30]}" in column {column + 1} is no number'
                raise bad_line(shape.path, number, line, fault) from None
        other = self._dialect._replace(decimal="," if self._dialect.decimal == "." else ".")
        if not shape.has_thousands and any(self._dialect.is_grouped(cells[at]) for at in shape.columns):
            self._tally.add("with a mark that is taken to set thousands apart", number, line)
        elif self._has_only_whole_numbers and any(other.is_grouped(cells[at]) for at in shape.columns):
            self._tally.add("with a mark before three digits that is taken as decimal", number, line)
        return point

    def _check_not_shifted(self, cells: Sequence[str], line: str, number: int) -> None:
        """A name of two words and a missing code, as in "BM 7 10.0 10.0 104.5", make the usual count."""
        x, first, last = (kind_of(cells[at], self._dialect) for at in (min(self._shape.columns), 0, -1))
        if first == TEXT and last == DECIMAL and x != DECIMAL and not self._has_only_whole_numbers:
            raise bad_line(self._shape.path, number, line, "its name seems to have a space in it")

    def _is_named_so(self, line: str, number: int) -> bool:
        """Return whether a line that begins as a comment does is a point, whose name has that mark."""
        shape, cells = self._shape, self._dialect.cells(line)
        if not shape.hides_point(line):
            return False
        is_name = (
            shape.is_text(0)
            and 0 not in shape.columns
            and shape.is_point(cells)
            and not any(cells[shape.width :])
        )
        fate = "read as points with such names" if is_name else "left out"
        self._tally.add(f"with a point after the mark of a comment, {fate}", number, line)
        return is_name

    def _check_surplus(self, cells: Sequence[str], line: str, number: int) -> None:
        """Raise unless a row's further cells are a remark at its end, and so have shifted nothing."""
        shape, is_number = self._shape, self._dialect.is_number
        remark = next(
            (at for at in range(max(shape.columns) + 1, shape.width) if shape.is_text(at)), shape.width
        )
        # A name before the coordinates may have a separator in it, which pushes a number into the remark.
        has_name = any(map(shape.is_text, range(max(shape.columns))))
        may_be_number = remark < shape.width and not has_name
        may_be_number &= self._dialect.separator == SPACES or not is_number(
            [cell for cell in cells if cell][-1]
        )
        first = next(cell for cell in cells[remark:] if cell)
        if (
            may_be_number
            or not is_number(cells[remark] or first)
            or (not cells[remark] and not has_name and remark < shape.width)
        ):
            return
        fault = f"it has {len(cells)} cells, where the table has {shape.width} columns"
        if self._dialect.separator == "," and "." not in line:
            fault += ". Decimal commas need semicolons between the cells"
        raise bad_line(shape.path, number, line, fault)

    def _completed(self, cells: list[str], line: str, number: int) -> list[str]:
        """Return a row that lacks some cells, with empty ones where those seem to belong."""
        shape = self._shape
        if "  " in line.expandtabs().strip() and (aligned := self._aligned(cells, line)):
            return aligned
        padded = cells + [""] * (shape.width - len(cells))
        lacks_only_text = all(map(shape.is_text, range(len(cells), shape.width)))
        if len(cells) <= max(shape.columns) or (lacks_only_text and self._dialect.separator != SPACES):
            return padded
        kinds = [kind_of(cell, self._dialect) for cell in cells]
        are_alike = all(kinds[at] in shape.kinds[at] | {MISSING} for at in shape.columns)
        if lacks_only_text and (
            are_alike or TEXT in (kinds[at] for at in shape.columns) or not self._ends_in_codes
        ):
            return padded
        if not are_alike:
            return [""] * shape.width
        self._tally.add(f"with fewer than {shape.width} cells, taken to lack the last ones", number, line)
        return padded

    @property
    def _ends_in_codes(self) -> bool:
        """Whether the last column has numbers among its text, one of which could pass for a height."""
        return not self._shape.kinds[-1] <= {TEXT, MISSING}

    def _aligned(self, cells: Sequence[str], line: str) -> list[str] | None:
        """Place each cell in the column that it lies under. Return None unless all lie under one each."""
        row = [""] * self._shape.width
        for cell, (start, end) in zip(cells, spans_of(line)):
            under = [
                at for at, (left, right) in enumerate(self._shape.alignment) if start < right and end > left
            ]
            if len(under) != 1 or row[under[0]]:
                return None
            row[under[0]] = cell
        return row
