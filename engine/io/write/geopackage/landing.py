"""Putting staged GeoPackages in place, safely beside other programs that read or write their targets.

A target that exists is never replaced. The staged layers are copied into it in a transaction, under SQLite's
own locks, so it keeps its other layers, its owner, and the programs that have it open. Only where there is no
target does the staged file itself become it, by a step that fails if another job has been quicker.
"""

from __future__ import annotations

import os
import sqlite3
import sys
from collections.abc import Collection, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import cast

from ....errors import InputError, option
from ....runtime.progress import Progress
from ....terrain.terrain import InputFile
from ...files.staging import Staging, as_output_error
from .container import Contents, contents_in, sidecars_of, when_unlocked
from .copying import LayerCopier
from .sql import connect

_STEPS_BETWEEN_CHECKS = 20_000  # of SQLite's virtual machine, which takes a few for each row


class Package:
    """A staged GeoPackage, with the layers that one job has put in it."""

    def __init__(self, staging: Staging, inputs: Collection[InputFile]) -> None:
        self.staging, self.layers, self._inputs = staging, list[str](), inputs
        self._can_link = True

    def check(self, contents: Contents | None) -> None:
        """Raise unless the layers may be written to a target that has these contents."""
        staging = self.staging
        if contents is None:
            return staging.check_may_replace()
        for layer in (layer for layer in self.layers if layer.lower() in contents.tables):
            is_input = staging.is_input(staging.target) and any(
                layer.lower() == (source.layer or "").lower() for source in self._inputs
            )
            if is_input or layer.lower() not in contents.feature_tables:
                raise InputError(
                    f"{staging.shown} holds {'an input' if is_input else 'other data'} under the name "
                    f"{layer}. Write the output to another file."
                )
            if not staging.overwrite:
                raise InputError(
                    f"{staging.shown} already has a layer named {layer}. Give {option('overwrite')} to "
                    "replace that layer, or choose another file."
                )
        return None

    def is_all_of(self, contents: Contents | None) -> bool:
        """Return whether a target has no tables but those that these layers replace."""
        return contents is not None and contents.tables <= {layer.lower() for layer in self.layers}

    @property
    def can_be_target(self) -> bool:
        """Whether there is no target. SQLite must see to any journal that is left of one."""
        target = self.staging.target
        return self._can_link and not any(map(Path.exists, [target, *sidecars_of(target)]))

    def become_target(self) -> bool:
        """Return False if that cannot be: the target has appeared, or the file system has no hard links."""
        try:
            if sys.platform == "win32":  # where this replaces nothing
                self.staging.path.rename(self.staging.target)
            else:
                os.link(self.staging.path, self.staging.target)
        except OSError:
            self._can_link = False
        return self._can_link

    def withdraw(self) -> None:
        """Remove a target that this job has made, unless another program has added to it."""
        staged, target = self.staging.path, self.staging.target
        if not target.exists():
            return
        with suppress(sqlite3.Error, OSError):
            is_ours = not staged.exists() or staged.samefile(target)
            with closing(connect(target)) as database:
                database.executescript("PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE")
                contents, own = contents_in(database, "main"), {layer.lower() for layer in self.layers}
                if contents is None or contents.tables != (own if is_ours else set()):
                    return
                if sys.platform != "win32":  # under the lock, so that no other writer can have begun
                    target.unlink()
            if sys.platform == "win32":  # which moves no file that another has open
                target.rename(staged) if is_ours else target.unlink()


class Transaction:
    """One transaction on all the targets of some packages, which `commit` alone makes lasting."""

    def __init__(self, packages: Sequence[Package], progress: Progress) -> None:
        self._packages, self._progress = packages, progress
        self._schemas = ["main", *(f"target{number}" for number in range(1, len(packages)))]
        self._database: sqlite3.Connection | None = None
        self._stopped_by: BaseException | None = None
        self._with_only_ours: list[str] = []  # the targets that have no other layers
        self._is_committing = False

    @property
    def is_committed(self) -> bool:
        return self._is_committing and not (self._database and self._database.in_transaction)

    def copy(self) -> None:
        targets = [package.staging.target for package in self._packages]
        try:
            database = when_unlocked(self._begin, targets, self._progress)
        except sqlite3.Error as error:
            self.close()
            raise next(filter(_is_locked, self._packages), self._packages[0]).staging.failure(
                error
            ) from error
        database.set_progress_handler(self._is_stopped, _STEPS_BETWEEN_CHECKS)
        for number, (package, schema) in enumerate(zip(self._packages, self._schemas)):
            with as_output_error(package.staging):
                try:
                    self._copy(database, package, f"staged{number}", schema)
                except sqlite3.OperationalError:
                    if self._stopped_by:
                        raise self._stopped_by from None
                    raise
        database.set_progress_handler(None, 0)

    def commit(self) -> None:
        self._is_committing = True
        with as_output_error(self._packages[0].staging):
            cast(sqlite3.Connection, self._database).execute("COMMIT")

    def shrink(self) -> None:
        """Give back the space of replaced layers, where that is most of a file that has only our layers."""
        database = cast(sqlite3.Connection, self._database)
        for schema in self._with_only_ours:
            with suppress(sqlite3.Error):  # such as another program's lock
                (free,), (pages,) = (
                    database.execute(f"PRAGMA {schema}.{count}").fetchone()
                    for count in ("freelist_count", "page_count")
                )
                if free > 0.75 * pages:
                    database.execute(f"VACUUM {schema}")

    def close(self) -> None:
        if self._database:
            self._database.close()
        self._database = None

    def _begin(self) -> sqlite3.Connection:
        self.close()
        self._database = database = connect(self._packages[0].staging.target)
        for number, (package, schema) in enumerate(zip(self._packages, self._schemas)):
            if number:
                database.execute(f"ATTACH ? AS {schema}", [str(package.staging.target)])
            database.execute(f"ATTACH ? AS staged{number}", [str(package.staging.path)])
        # Otherwise some builds would write zeros over a replaced layer, and a journal of that.
        database.execute("PRAGMA secure_delete = FAST")
        for package, schema in zip(self._packages, self._schemas):
            # Waiting for the disk guards other layers from a power cut. Our own can be made again.
            if package.is_all_of(contents_in(database, schema)):
                database.execute(f"PRAGMA {schema}.synchronous = OFF")
        # With this lock the commit cannot be refused, when the job's other files have been moved already.
        database.execute("BEGIN EXCLUSIVE")
        return database

    def _copy(self, database: sqlite3.Connection, package: Package, source: str, target: str) -> None:
        if (contents := contents_in(database, target)) is None:
            raise sqlite3.DatabaseError("another program has put a file there that is no GeoPackage")
        package.check(contents)
        if package.is_all_of(contents):
            self._with_only_ours.append(target)
        LayerCopier(database, source, target).copy(package.layers)

    def _is_stopped(self) -> bool:
        """SQLite calls this, and drops any exception. So that is kept, to be raised afterwards."""
        try:
            self._progress.check()
        except BaseException as error:
            self._stopped_by = error
        return self._stopped_by is not None


def _is_locked(package: Package) -> bool:
    try:
        with closing(connect(package.staging.target)) as database:
            database.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error:
        return True
    return False
