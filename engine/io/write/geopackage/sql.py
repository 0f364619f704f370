"""Helpers for SQLite. Values are always bound, and names always quoted."""

from __future__ import annotations

import sqlite3
from collections.abc import Sequence
from itertools import chain
from pathlib import Path
from typing import Any

_MOST_VARIABLES = 240  # in one statement; with more, the geometries that SQLite copies leave the cache


def connect(path: Path) -> sqlite3.Connection:
    """Connect to an existing file in autocommit mode, so that the caller begins any transaction."""
    return sqlite3.connect(path, isolation_level=None, timeout=2)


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


def has_table(database: sqlite3.Connection, name: str) -> bool:
    query = "SELECT 1 FROM sqlite_master WHERE type IN ('table', 'view') AND name = ? COLLATE NOCASE"
    return database.execute(query, [name]).fetchone() is not None
