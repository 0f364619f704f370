"""Making an output appear whole or not at all.

It is written in a hidden folder beside its target, and then moved into place:

    .isohypse-k3j9/owner    locked while the job lives; holds the target's name
                   new/     the output, with any sidecar files
                   old/     what an output of several files replaces, until the last one has moved
"""

from __future__ import annotations

import errno
import os
import shutil
import sqlite3
import sys
import tempfile
import time
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ...errors import InputError, OutputError, option

_PREFIX = ".isohypse-"
_SECONDS_TO_SET_UP = 60
_SPARE_BYTES = 1 << 18
_PLAIN_CAUSES = {  # SQLite hides the system's reason, and GDAL wraps what is left in a whole SQL statement
    "database or disk is full": "No space left on device",
    "disk I/O error": "the disk refused it, as when a file is too large, a quota is used up or a disk fails",
}


class Staging:
    """One staged output. Write to `path`, then `move_in`. Leaving the `with` block removes the rest."""

    def __init__(self, target: str | os.PathLike[str], *, overwrite: bool, inputs: Collection[str]) -> None:
        self.shown = os.fspath(target)  # as the user gave it
        self.target = Path(os.path.realpath(target))
        self.overwrite = overwrite
        self.stale: list[Path] = []  # sidecars of the output that this one replaces, which must go with it
        self._inputs, self._moved = inputs, list[str]()

    def __enter__(self) -> Staging:
        self._check_target()
        self._holding = ExitStack()
        self._folder = self._holding.enter_context(owned_folder(self.target)).parent
        self.path = self._folder / "new" / self.target.name
        return self

    def __exit__(self, *_: object) -> None:
        self._holding.close()

    def has_target(self, path: str | os.PathLike[str]) -> bool:
        """Return whether a path names the target, which need not exist. Some file systems ignore case."""
        other = Path(os.path.realpath(path))
        if not (other.parent.is_dir() and other.parent.samefile(self.target.parent)):
            return False
        ignores_case = (self._folder / "OWNER").exists()
        return other.name == self.target.name or (
            ignores_case and other.name.lower() == self.target.name.lower()
        )

    def is_input(self, path: Path) -> bool:
        return path.exists() and any(
            Path(source).exists() and path.samefile(source) for source in self._inputs
        )

    def check_may_replace(self, paths: Iterable[Path] = ()) -> None:
        """Raise if the target or any of `paths` is an input, or exists and may not be overwritten."""
        for path in (self.target, *paths):
            shown = self.shown if path == self.target else path
            if self.is_input(path):
                raise InputError(f"{shown} is an input of this job. Write the output to another file.")
            if path.exists() and not self.overwrite:
                raise InputError(
                    f"{shown} exists. Give {option('overwrite')} to replace it, or choose another name."
                )

    def check_companions(self, warn: Callable[[str], None]) -> None:
        """Raise unless the files that a driver has written beside the output may take their places.

        An input may own the output's .prj file, as dem.asc owns dem.prj when the output is dem.shp.
        """
        for path in list(self.path.parent.iterdir()):
            if path.suffix.lower() == ".prj" and self.is_input(shared := self.target.with_name(path.name)):
                path.unlink()
                warn(f"{shared} belongs to the input. It is unchanged, and the output shares it.")
        self.check_may_replace(self.target.with_name(path.name) for path in self.path.parent.iterdir())

    def check_disk(self) -> None:
        """Raise OSError if the target's disk is nearly full."""
        if shutil.disk_usage(self.target.parent).free < _SPARE_BYTES:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def check_room(self) -> None:
        """Raise OSError unless every staged file can still grow.

        Several of GDAL's drivers ignore a failed write. A file that can grow was not cut short.
        """
        for path in filter(Path.is_file, self.path.parent.iterdir()):
            size = path.stat().st_size
            with path.open("ab") as file:
                file.write(bytes(_SPARE_BYTES))
            os.truncate(path, size)

    def failure(self, cause: object) -> OutputError:
        if isinstance(cause, PermissionError) and sys.platform == "win32":
            cause = "it is open in another program, or protected. Close it there, and try again"
        cause = getattr(cause, "strerror", None) or cause
        cause = next((plain for words, plain in _PLAIN_CAUSES.items() if words in str(cause)), cause)
        return OutputError(f"Cannot write {self.shown}: {cause}. Any earlier output is as it was.")

    def move_in(self, *, is_final: bool) -> None:
        """Move the output into place. Unless this is the job's final step, `move_back` can undo it."""
        companions = [path.name for path in self.path.parent.iterdir() if path != self.path]
        replaced = {path for path in (*self.stale, *map(self.target.with_name, companions)) if path.exists()}
        if self.target.exists():
            _copy_ownership(self.target, self.path)
        if replaced or not is_final:
            # With the main file out of the way first and in place last, no reader meets a mixture.
            (old := self._folder / "old").mkdir(exist_ok=True)
            for path in filter(Path.exists, [self.target, *replaced]):
                path.replace(old / path.name)
        for name in [*companions, self.path.name]:
            self._moved.append(name)
            self.path.with_name(name).replace(self.target.with_name(name))

    def move_back(self) -> None:
        """Undo as much of `move_in` as was done."""
        while self._moved:
            if not (staged := self.path.with_name(self._moved.pop())).exists():
                self.target.with_name(staged.name).replace(staged)
        _restore(self._folder, self.target.name)

    def _check_target(self) -> None:
        if not self.target.parent.is_dir():
            raise InputError(f"The folder of {self.shown} does not exist. Create it, or choose another.")
        if self.target.exists() and not self.target.is_file():
            raise InputError(f"{self.shown} is a folder or a device. Give the name of a file.")
        if self.target.exists() and not os.access(self.target, os.W_OK):
            raise self.failure("it is read-only")


@contextmanager
def owned_folder(target: Path, mode: int = 0o777) -> Iterator[Path]:
    """Yield a hidden temporary folder beside `target`.

    If this process is killed, the next one that makes such a folder in the same place removes it.
    """
    for other in target.parent.glob(f"{_PREFIX}*"):
        _clear_if_abandoned(other)
    # `mkdtemp` would let only its owner in, and on Windows a file keeps that rule when it is moved out.
    (folder := target.with_name(_PREFIX + os.urandom(6).hex())).mkdir(mode)
    try:
        with (folder / "owner").open("wb", buffering=0) as owner:
            with suppress(OSError):  # some network shares have no locks; nobody clears our folder there
                _lock(owner)
            owner.write(os.fsencode(target.name))
            (folder / "new").mkdir()
            yield folder / "new"
    finally:
        _clear(folder, target.name)


def private_folder() -> AbstractContextManager[Path]:
    """Make an `owned_folder` among the system's temporary files, which other users cannot read."""
    return owned_folder(Path(tempfile.gettempdir(), "copy"), 0o700)


def _clear(folder: Path, name: str) -> None:
    with suppress(OSError):  # if the old files cannot go back yet, they stay for the next job to try
        _restore(folder, name)
        shutil.rmtree(folder)


def _restore(folder: Path, name: str) -> None:
    """If the output of a staging folder was moved only in part, put back what it replaced."""
    if (folder / "old").is_dir() and (folder / "new" / name).exists() and not (folder.parent / name).exists():
        for path in sorted((folder / "old").iterdir(), key=lambda path: path.name == name):
            path.replace(folder.parent / path.name)


def _copy_ownership(source: Path, target: Path) -> None:
    shutil.copymode(source, target)
    if sys.platform != "win32":
        state = source.stat()
        for user, group in ((-1, state.st_gid), (state.st_uid, -1)):
            with suppress(OSError):  # only root may give a file away
                os.chown(target, user, group)


def _clear_if_abandoned(folder: Path) -> None:
    """Remove a staging folder whose job has died.

    A job locks `owner` before it makes `new`, and the system frees the lock when the job is killed.
    """
    with suppress(OSError):
        if (folder / "new").is_dir() and (folder / "owner").exists():
            with (folder / "owner").open("r+b", buffering=0) as owner:
                _lock(owner)
                name = os.fsdecode(owner.read())
            _clear(folder, name)
            _roll_back(folder.parent / name)
        elif time.time() - folder.stat().st_mtime > _SECONDS_TO_SET_UP:  # killed as it began or ended
            shutil.rmtree(folder)


def _roll_back(path: Path) -> None:
    """Let SQLite undo what a killed job began in a GeoPackage. A program that only reads it cannot."""
    if path.is_file() and path.with_name(f"{path.name}-journal").exists():
        with (
            suppress(sqlite3.Error),
            closing(sqlite3.connect(path, timeout=0, isolation_level=None)) as database,
        ):
            # A journal of changes that never reached the file goes only with the next change.
            (version,) = database.execute("PRAGMA user_version").fetchone()
            database.executescript(f"BEGIN IMMEDIATE; PRAGMA user_version = {version:d}; ROLLBACK")


def _lock(file: BinaryIO) -> None:
    """Lock a file without waiting. Raise OSError if the lock is held already."""
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


@contextmanager
def as_output_error(staging: Staging) -> Iterator[None]:
    """Turn an error of the system or of SQLite into an `OutputError` that names this output."""
    try:
        yield
    except (OSError, sqlite3.Error) as error:
        raise staging.failure(error) from error
