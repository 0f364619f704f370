"""Reading what a GeoPackage holds, and waiting for other programs that are using it.

Its content is reached only through SQLite, which respects its locks and its write-ahead log.
"""

from __future__ import annotations

import sqlite3
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple, TypeVar

from ....runtime.progress import Progress
from .sql import connect, entries_of

Result = TypeVar("Result")
_SYSTEM_PREFIXES = ("gpkg_", "rtree_", "sqlite_")
_SECONDS_TO_WAIT = 30  # for a lock, while the program that holds it makes no progress


class Contents(NamedTuple):
    """The tables of a GeoPackage, other than its system tables."""

    tables: frozenset[str]  # in lower case: layers, rasters, styles and whatever else users keep there
    feature_tables: frozenset[str]  # the vector layers among them, with geometry or without


def contents_of(path: Path, progress: Progress) -> Contents | None:
    """Return what a GeoPackage holds, or None if the file is missing or is no GeoPackage."""

    def read() -> Contents | None:
        with closing(connect(path)) as database:
            return contents_in(database, "main")

    try:
        return when_unlocked(read, [path], progress) if path.exists() else None
    except sqlite3.OperationalError:  # locked or unreadable, so it may well hold something
        raise
    except sqlite3.DatabaseError:
        return None


def contents_in(database: sqlite3.Connection, schema: str) -> Contents | None:
    """An empty file counts as an empty GeoPackage, since another job may be about to fill it."""
    names = {entry.name.lower() for entry in entries_of(database, schema) if entry.type in ("table", "view")}
    if "gpkg_contents" not in names:
        return None if names else Contents(frozenset(), frozenset())
    features = database.execute(
        f"SELECT table_name FROM {schema}.gpkg_contents WHERE data_type IN ('features', 'attributes')"  # nosec B608
    )
    return Contents(
        frozenset(name for name in names if not name.startswith(_SYSTEM_PREFIXES)),
        frozenset(name.lower() for (name,) in features),
    )


def sidecars_of(path: Path) -> list[Path]:
    """Return the files in which SQLite keeps changes that are not yet part of a database."""
    return [path.with_name(path.name + end) for end in ("-wal", "-shm", "-journal")]


def when_unlocked(attempt: Callable[[], Result], paths: Sequence[Path], progress: Progress) -> Result:
    """Repeat an attempt until no other program's lock is in its way. The job can be cancelled meanwhile."""
    sizes, deadline = None, 0.0
    while True:
        try:
            return attempt()
        except sqlite3.OperationalError as error:
            if "locked" not in str(error):
                raise
        progress.check()
        if sizes != (sizes := [_size(file) for path in paths for file in (path, *sidecars_of(path))]):
            deadline = time.monotonic() + _SECONDS_TO_WAIT
        if time.monotonic() > deadline:
            raise sqlite3.OperationalError(
                "another program keeps it locked. Save its edits there, or close it"
            )
        time.sleep(0.02)


def _size(path: Path) -> int:
    try:
        return path.stat().st_size
    except OSError:
        return 0
