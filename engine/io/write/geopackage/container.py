"""Inspecting and copying a GeoPackage that exists already, and that QGIS may have open.

Its content is accessed only through SQLite, which respects its locks and its write-ahead log.
"""

from __future__ import annotations

import sqlite3
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from .sql import connect, has_table

_SYSTEM_PREFIXES = ("gpkg_", "rtree_", "sqlite_")
_PAGES_A_STEP = 2048
_BUSY = 5  # SQLITE_BUSY
_MOST_WAITS = 3


class Contents(NamedTuple):
    """The tables of a GeoPackage, other than its system tables."""

    tables: frozenset[str]  # in lower case: layers, rasters, styles and whatever else users keep there
    feature_tables: frozenset[str]  # the vector layers among them, with geometry or without
    has_log: bool  # whether it is in write-ahead mode, as QGIS keeps the files that it has open


def contents_of(path: Path) -> Contents | None:
    """Return what a GeoPackage holds, or None if the file is missing or is no GeoPackage."""
    if not path.exists():
        return None
    try:
        with closing(connect(path)) as database:
            if not has_table(database, "gpkg_contents"):
                return None
            tables = database.execute("SELECT name FROM sqlite_master WHERE type IN ('table', 'view')")
            features = database.execute(
                "SELECT table_name FROM gpkg_contents WHERE data_type IN ('features', 'attributes')"
            )
            return Contents(
                frozenset(name.lower() for (name,) in tables if not name.startswith(_SYSTEM_PREFIXES)),
                frozenset(name.lower() for (name,) in features),
                database.execute("PRAGMA journal_mode").fetchone() == ("wal",),
            )
    except sqlite3.OperationalError:  # locked or unreadable, so it may well hold something
        raise
    except sqlite3.DatabaseError:
        return None


def log_of(path: Path) -> Path:
    return path.with_name(f"{path.name}-wal")


def fingerprint(path: Path) -> list[tuple[int, int, int]]:
    """Return a value that changes whenever the GeoPackage or its write-ahead log is written to."""
    states = [file.stat() for file in (path, log_of(path)) if file.exists()]
    return [(state.st_ino, state.st_size, state.st_mtime_ns) for state in states if state.st_size]


def copy(source: Path, target: Path, check: Callable[[], None]) -> None:
    """Replace all that `target` holds, in one transaction. `check` may raise to stop that."""
    waits = 0

    def after_step(status: int, remaining: int, _total: int) -> None:
        nonlocal waits
        waits += status == _BUSY
        if waits > _MOST_WAITS:
            raise sqlite3.OperationalError("another program keeps it locked")
        if remaining:
            check()

    with closing(connect(source)) as reader, closing(connect(target)) as writer:
        reader.backup(writer, pages=_PAGES_A_STEP, progress=after_step)
