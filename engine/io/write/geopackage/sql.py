"""Helpers for SQLite. Values are always bound, and names always quoted."""

from __future__ import annotations

import sqlite3
from collections.abc import Sequence
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

_MOST_VARIABLES = 240  # in one statement; with more, the geometries that SQLite copies leave the cache


def connect(path: Path) -> sqlite3.Connection:
    """Connect in autocommit mode, so that the caller begins any transaction. This makes a missing file."""
    return sqlite3.connect(path, isolation_level=None, timeout=0.2)


class Entry(NamedTuple):
    """A table, view, index or trigger."""

    type: str
    name: str
    table: str  # that it belongs to
    sql: str  # that made it


def entries_of(database: sqlite3.Connection, schema: str) -> list[Entry]:
    """Return what an attached database defines, in the order in which that was made."""
    query = f"SELECT type, name, tbl_name, sql FROM {schema}.sqlite_master WHERE sql NOT NULL"  # nosec B608
    return [Entry(*row) for row in database.execute(query)]


def columns_of(database: sqlite3.Connection, schema: str, table: str) -> list[str]:
    """Return the names of a table's columns. There are none if it does not exist."""
    return [row[1] for row in database.execute(f"PRAGMA {schema}.table_info({quoted(table)})")]


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def insert(database: sqlite3.Connection, table: str, columns: Sequence[Sequence[Any]]) -> None:
    """Insert rows, given by column. Many share one statement, as each statement must reacquire the GIL."""
    values = list(chain.from_iterable(zip(*columns)))
    row = "(" + ",".join("?" * len(columns)) + ")"
    step = _MOST_VARIABLES // len(columns) * len(columns)
    for start in range(0, len(values), step):
        some = values[start : start + step]
        rows = ",".join([row] * (len(some) // len(columns)))
        database.execute(f"INSERT INTO {quoted(table)} VALUES {rows}", some)  # nosec B608
