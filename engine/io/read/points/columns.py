"""Which columns of a table of points are x, y and z."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from ....errors import InputError, option
from ..inputs import Choices, choose

# For each axis, its usual names in groups, best first. A group counts only if no earlier one matches.
_NAMES = {
    "x": ("x easting eastings east rechtswert rechts ostwert ost este est", "e rw", "lon long lng longitude"),
    "y": ("y northing northings north hochwert hoch nordwert nord norte", "n hw", "lat latitude"),
    "z": ("z elevation elev height altitude alt level rl hohe hoehe cota hoogte ele", "h el ht"),
}
_FILLER = {
    "coord",
    "coords",
    "coordinate",
    "pos",
    "point",
    "value",
    "grid",
    "local",
    "utm",
    "m",
    "ft",
    "usft",
    "deg",
}
# The other names could as well mean the height of an antenna, or a height above the ellipsoid.
_UNAMBIGUOUS_HEIGHTS = ("z", "elevation", "elev")
_HOW = (
    f"Choose with {option('columns')} X Y Z, giving the names or the numbers of the easting, the "
    "northing and the height"
)


class Table(NamedTuple):
    """What the first lines of a table show about its columns."""

    path: str
    header: Sequence[str]  # empty if it has none
    numeric: Sequence[int]  # the columns that hold numbers
    first_row: Sequence[str]
    width: int  # the number of columns
    is_north_first: bool  # whether the text above it names a northing before an easting
    begins_with_ids: bool  # whether the first numeric column looks like point numbers


def names_axes(header: Sequence[str], axes: int) -> bool:
    """Return whether a header has a usual name for x, for y and, if `axes` is 3, for z."""
    names = set(map(_plain, header))
    return all(names & set(" ".join(ranks).split()) for ranks in list(_NAMES.values())[:axes])


def is_axis(name: str) -> bool:
    return any(_plain(name) in rank.split() for ranks in _NAMES.values() for rank in ranks)


def is_longitude(name: str) -> bool:
    return _plain(name) in _NAMES["x"][-1].split()


def columns_of(table: Table, choices: Choices) -> list[int]:
    """Return the columns of x, y and z, counted from 0."""
    if choices.columns:
        return [_named(table, name) for name in choices.columns]
    x, y = _usual(table, "x"), _usual(table, "y")
    z = _named(table, choices.z_field) if choices.z_field else _usual(table, "z")
    others = [column for column in table.numeric if column not in (x, y, z)]
    if x is None or y is None:
        return _in_order(table, others if x is None and y is None else [], z)
    if z is None and len(others) != 1:
        raise InputError(
            f"It is not clear which column of {table.path} is the height: {_listed(table, others)}. "
            f"Choose with {option('z_field')}."
        )
    return [x, y, others[0] if z is None else z]


def xy_columns(table: Table) -> list[int]:
    """Return the columns of x and y, for points that need no height."""
    how = "Name them x and y in a header"
    x, y = _usual(table, "x", how), _usual(table, "y", how)
    if x is not None and y is not None:
        return [x, y]
    if len(table.numeric) != 2 or table.is_north_first or (x, y) != (None, None):
        raise _unclear(table, how)
    return list(table.numeric)


def _unclear(table: Table, how: str) -> InputError:
    listed = _listed(table, table.numeric)
    return InputError(f"It is not clear which columns of {table.path} are the coordinates: {listed}. {how}.")


def _in_order(table: Table, unnamed: list[int], z: int | None) -> list[int]:
    """Take unnamed columns as x, y and z in order, or raise if that would be a guess.

    With spare columns, the first could be a point number. Only .xyz and .pts files are known to begin with x.
    """
    wanted = 3 if z is None else 2
    begins_with_xyz = table.path.lower().endswith((".xyz", ".pts")) and not table.begins_with_ids
    if table.is_north_first or len(unnamed) < wanted or (len(unnamed) > wanted and not begins_with_xyz):
        raise _unclear(table, f"{_HOW}, such as 3 2 4 for point, northing, easting, height")
    return [*unnamed[:2], unnamed[2] if z is None else z]


def _usual(table: Table, axis: str, how: str = _HOW) -> int | None:
    """Return the column that has a usual name for an axis, or None. Raise if several have."""
    names, ranks = [_plain(name) for name in table.header], [rank.split() for rank in _NAMES[axis]]
    by_rank = ([column for column, name in enumerate(names) if name in rank] for rank in ranks)
    matches = next(filter(None, by_rank), [])
    if axis == "z" and len(matches) == 1 and names[matches[0]] not in _UNAMBIGUOUS_HEIGHTS:
        words = {word for rank in ranks for word in rank}
        matches = [column for column, name in enumerate(names) if words & {*name.split()}]
    if len(matches) > 1:
        how = f"Choose with {option('z_field')}" if axis == "z" else how
        raise InputError(f"{table.path} has more than one {axis}: {_listed(table, matches)}. {how}.")
    return matches[0] if matches else None


def _plain(name: str) -> str:
    """Normalise a column name: "Easting (m)" becomes "easting", "X_COORD" "x", and "Höhe" "hohe"."""
    letters = unicodedata.normalize("NFKD", re.sub(r"[(\[].*", "", name).lower())
    words = re.findall(r"[a-z0-9]+", letters.encode("ascii", "ignore").decode())
    return " ".join(word for word in words if word not in _FILLER)


def _named(table: Table, name: str) -> int:
    if name.isdecimal() and name not in table.header:
        if not 1 <= int(name) <= table.width:
            raise InputError(
                f"{table.path} has no column {name}. Its columns are numbered from 1 to {table.width}."
            )
        return int(name) - 1
    if not table.header:
        raise InputError(
            f"{table.path} has no header, so no column is named {name}. Give its number, from 1."
        )
    return choose(table.header, name, table.path, "column")


def _listed(table: Table, columns: Sequence[int]) -> str:
    labels = table.header or table.first_row
    names = [labels[column] if column < len(labels) else "" for column in columns]
    listed = ", ".join(
        f"{column + 1} ({name})" if name else str(column + 1) for column, name in zip(columns, names)
    )
    return f"it could be {listed}" if listed else "no other holds numbers"
