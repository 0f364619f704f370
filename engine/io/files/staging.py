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
from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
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
    """One staged output. Write to `path`, then `publish`. Leaving the `with` block removes the rest."""

    def __init__(self, target: str | os.PathLike[str], *, overwrite: bool, inputs: Collection[str]) -> None:
        self.shown = os.fspath(target)  # as the user gave it
        self.target = Path(os.path.realpath(target))
        self.overwrite = overwrite
        self._inputs = inputs

    def __enter__(self) -> Staging:
        self._check_target()
        self._holding = ExitStack()
        self._folder = self._holding.enter_context(owned_folder(self.target)).parent
        self.path = self._folder / "new" / self.target.name
        return self

    def __exit__(self, *_: object) -> None:
        self._holding.close()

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
        cause = getattr(cause, "strerror", None) or cause
        cause = next((plain for words, plain in _PLAIN_CAUSES.items() if words in str(cause)), cause)
        return OutputError(f"Cannot write {self.shown}: {cause}. Any earlier output is as it was.")

    def publish(self, stale: Iterable[Path] = ()) -> None:
        """Move the output into place, and remove the `stale` sidecar files of the one that it replaces."""
        companions = [path for path in self.path.parent.iterdir() if path != self.path]
        replaced = {*stale, *(self.target.with_name(path.name) for path in companions)}
        replaced = {path for path in replaced if path.exists()}
        if self.target.exists():
            shutil.copymode(self.target, self.path)
        if replaced:
            # With the main file out of the way first and in place last, no reader meets a mixture.
            (old := self._folder / "old").mkdir()
            for path in filter(Path.exists, [self.target, *replaced]):
                path.replace(old / path.name)
        for path in [*companions, self.path]:
            path.replace(self.target.with_name(path.name))

    def _check_target(self) -> None:
        if not self.target.parent.is_dir():
            raise InputError(f"The folder of {self.shown} does not exist. Create it, or choose another.")
        if self.target.exists() and not self.target.is_file():
            raise InputError(f"{self.shown} is a folder or a device. Give the name of a file.")
        if self.target.exists() and not os.access(self.target, os.W_OK):
            raise self.failure("it is read-only")


@contextmanager
def owned_folder(target: Path) -> Iterator[Path]:
    """Yield a hidden temporary folder beside `target`.

    If this process is killed, the next one that makes such a folder in the same place removes it.
    """
    for other in target.parent.glob(f"{_PREFIX}*"):
        _clear_if_abandoned(other)
    folder = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=target.parent))
    try:
        with (folder / "owner").open("wb", buffering=0) as owner:
            with suppress(OSError):  # some network shares have no locks; nobody clears our folder there
                _lock(owner)
            owner.write(os.fsencode(target.name))
            (folder / "new").mkdir()
            yield folder / "new"
    finally:
        _clear(folder, target.name)


def _clear(folder: Path, name: str) -> None:
    """Remove a staging folder. If its output was moved only in part, put back what that replaced."""
    with suppress(OSError):  # if the old files cannot go back yet, they stay for the next job to try
        if (
            (folder / "old").is_dir()
            and not (folder.parent / name).exists()
            and (folder / "new" / name).exists()
        ):
            for path in sorted((folder / "old").iterdir(), key=lambda path: path.name == name):
                path.replace(folder.parent / path.name)
        shutil.rmtree(folder)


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
        elif time.time() - folder.stat().st_mtime > _SECONDS_TO_SET_UP:  # killed as it began or ended
            shutil.rmtree(folder)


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
