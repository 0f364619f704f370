"""Parsing the rows of a PLY file's elements into columns.

A row with a list has no fixed size, so where it begins depends on all rows before it. Nearly always the rows
of a chunk have one size, and are read as a strided array. Otherwise every byte is treated as the start of a
row, which gives each a successor, and pointer doubling finds the chain that begins at the first byte.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any, BinaryIO, NamedTuple, TextIO

import numpy as np

from ....arrays import Array, Ints, ragged
from ....errors import InputError
from ....runtime.job import Job
from ....runtime.limits import LIMITS
from ...files.text import bad_line

_MOST_BYTES = 1 << 23  # in a chunk
_MOST_RAGGED_BYTES = 1 << 19  # in a chunk whose rows differ in size, which needs several indices a byte
_LONGEST_LIST = (1 << 31) - 1


class Property(NamedTuple):
    """A property as the header declares it."""

    name: str
    dtype: np.dtype[Any]
    size_type: np.dtype[Any] | None  # the type of a list's length, or None for a scalar


class Element(NamedTuple):
    """An element as the header declares it, such as `vertex` or `face`."""

    name: str
    rows: int
    properties: list[Property]


class Column(NamedTuple):
    """The values of one property for some rows, concatenated."""

    values: Array
    sizes: Ints  # by row: the length of its list, or 1 for a scalar


Rows = list[Column]


class _Buffer(NamedTuple):
    """The bytes of a binary file or the numbers of a text file, addressed by position."""

    width: Callable[[np.dtype[Any]], int]  # the positions that a value of some type takes
    at: Callable[[np.dtype[Any], Ints], Array]  # the values that begin at some positions

    def layout(self, element: Element, starts: Ints) -> tuple[list[tuple[Ints, Ints]], Ints]:
        """Return each property's position and length in rows that begin at `starts`, and where they end."""
        places = []
        for item in element.properties:
            sizes: Ints = np.ones(len(starts), np.int64)
            if item.size_type:
                sizes = np.clip(
                    np.nan_to_num(self.at(item.size_type, starts).astype(float)), 0, _LONGEST_LIST
                ).astype(np.int64)
                starts = starts + self.width(item.size_type)
            places.append((starts, sizes))
            starts = starts + sizes * self.width(item.dtype)
        return places, starts

    def rows(self, element: Element, starts: Ints) -> Rows:
        columns = []
        for item, (first, sizes) in zip(element.properties, self.layout(element, starts)[0]):
            steps = ragged.ranges(np.zeros_like(sizes), sizes) * self.width(item.dtype)
            columns.append(Column(self.at(item.dtype, np.repeat(first, sizes) + steps), sizes))
        return columns


def binary_rows(path: str, file: BinaryIO, element: Element) -> Iterator[Rows]:
    left = element.rows if element.properties else 0
    while left:
        data = file.read(_MOST_BYTES)
        most = min(left, LIMITS.mesh_chunk_rows)
        rows, used = _uniform_rows(data, element, most) or _ragged_rows(
            data[:_MOST_RAGGED_BYTES], element, most
        )
        if not used:
            raise _cut_short(path, element, left)
        file.seek(used - len(data), os.SEEK_CUR)
        left -= len(rows[0].sizes)
        yield rows


def _byte_buffer(data: bytes) -> _Buffer:
    def at(dtype: np.dtype[Any], places: Ints) -> Array:
        if len(data) < dtype.itemsize:
            return np.zeros(len(places), dtype)
        values: Array = np.ndarray(len(data) - dtype.itemsize + 1, dtype, data, strides=(1,))
        found: Array = values[np.minimum(places, len(values) - 1)]
        return found

    return _Buffer(lambda dtype: dtype.itemsize, at)


def _uniform_rows(data: bytes, element: Element, most: int) -> tuple[Rows, int] | None:
    """Return some rows and the bytes that they take, or None unless all have the layout of the first."""
    buffer = _byte_buffer(data)
    places, (row_bytes,) = buffer.layout(element, np.zeros(1, np.int64))
    count = min(most, len(data) // row_bytes)
    if not count:
        return None
    columns = []
    for item, ((first,), (size,)) in zip(element.properties, places):
        if item.size_type:
            sizes: Array = np.ndarray(
                count, item.size_type, data, first - item.size_type.itemsize, (row_bytes,)
            )
            if (sizes != size).any():
                return None
        values: Array = np.ndarray((count, size), item.dtype, data, first, (row_bytes, item.dtype.itemsize))
        columns.append(Column(values.reshape(-1), np.broadcast_to(size, count)))
    return columns, int(count * row_bytes)


def _ragged_rows(data: bytes, element: Element, most: int) -> tuple[Rows, int]:
    """Return some rows of any layout, and the bytes that they take."""
    buffer = _byte_buffer(data)
    beyond = len(data) + 1
    leap = np.minimum(buffer.layout(element, np.arange(beyond + 1))[1], beyond)
    bounds = np.zeros(1, np.int64)
    while len(bounds) <= most and bounds[-1] != beyond:
        bounds, leap = np.concatenate([bounds, leap[bounds]]), leap.take(leap)
    bounds = bounds[bounds != beyond][: most + 1]
    return buffer.rows(element, bounds[:-1]), int(bounds[-1])


def text_rows(
    path: str, text: TextIO, header_lines: int, elements: Sequence[Element], job: Job
) -> Iterator[tuple[Element, Rows]]:
    """Yield the rows of a text file, one a line. Splitting lines in Python takes 3.9 µs a triangle."""
    numbered = (pair for pair in islice(enumerate(text, 1), header_lines, None) if pair[1].strip("\x1a \t\n"))
    done, total = 0, sum(element.rows for element in elements)
    for element in elements:
        left = element.rows
        while left:
            lines = list(islice(numbered, min(left, LIMITS.mesh_chunk_rows // 4)))
            if not lines:
                raise _cut_short(path, element, left)
            yield element, _parsed(path, element, lines)
            left, done = left - len(lines), done + len(lines)
            job.progress.advance(done, total)
    for number, line in numbered:
        raise bad_line(path, number, line, "the header declares no more rows")


def _parsed(path: str, element: Element, lines: list[tuple[int, str]]) -> Rows:
    words = [line.split() for _, line in lines]
    offsets = ragged.offsets_of(np.array([len(row) for row in words]))
    try:
        numbers = np.array([word for row in words for word in row], np.float64)
    except ValueError:
        if len(lines) == 1:
            raise bad_line(path, *lines[0], "it holds something that is no number") from None
        for half in (lines[: len(lines) // 2], lines[len(lines) // 2 :]):
            _parsed(path, element, half)
        raise
    buffer = _Buffer(lambda _: 1, lambda _, places: numbers.take(places, mode="clip"))
    if len(wrong := np.flatnonzero(buffer.layout(element, offsets[:-1])[1] != offsets[1:])):
        number, line = lines[wrong[0]]
        raise bad_line(path, number, line, f"it is not a {element.name} as the header describes one")
    rows = buffer.rows(element, offsets[:-1])
    for item, (values, sizes) in zip(element.properties, rows):
        if (
            item.size_type
            and item.dtype.kind != "f"
            and len(wrong := np.flatnonzero(~(np.floor(values) == values)))
        ):
            number, line = lines[ragged.row_at(ragged.offsets_of(sizes), wrong)[0]]
            raise bad_line(path, number, line, f"its {item.name} are not whole numbers")
    return rows


def _cut_short(path: str, element: Element, left: int) -> InputError:
    return InputError(
        f"{path} is cut short or damaged: it holds {element.rows - left:,} of its {element.rows:,} "
        f"{element.name} rows. Get a new copy."
    )
