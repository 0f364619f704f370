"""Making an output appear whole or not at all.

It is written in a hidden folder beside its target, and then moved into place:

    .isohypse-k3j9/owner    locked while the job lives; holds the target's name
                   new/     the output, with any companion files
                   old/     what an output of several files replaces, until the last one has moved
"""

from __future__ import annotations

import os
import shutil
import sys
import tempfile
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from ..errors import InputError, OutputError

_PREFIX = ".isohypse-"


class Staging:
    """Write to `path`, then `publish`. Leaving the `with` block removes all that was not published."""

    def __init__(self, target: str | os.PathLike[str], *, overwrite: bool, inputs: Collection[str]) -> None:
        self.shown = os.fspath(target)  # as the user gave it
        self.target = Path(os.path.realpath(target))
        self.overwrite = overwrite
        self._inputs = inputs

    def __enter__(self) -> Staging:
        self._check_target()
        for folder in self.target.parent.glob(f"{_PREFIX}*"):
            _clear_if_abandoned(folder)
        self._folder = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=self.target.parent))
        try:
            self._owner = (self._folder / "owner").open("wb", buffering=0)
            with suppress(OSError):  # some network shares have no locks; nobody clears our folder there
                _lock(self._owner)
            self._owner.write(os.fsencode(self.target.name))
            self.path = self._folder / "new" / self.target.name
            self.path.parent.mkdir()
        except BaseException:
            shutil.rmtree(self._folder, ignore_errors=True)
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._owner.close()
        _clear(self._folder, self.target.name)

    def is_input(self, path: Path) -> bool:
        return path.exists() and any(
            Path(source).exists() and path.samefile(source) for source in self._inputs
        )

    def check_may_replace(self, paths: Iterable[Path] = ()) -> None:
        """Raise unless the target, and these files beside it, are free to take."""
        for path in (self.target, *paths):
            shown = self.shown if path == self.target else path
            if self.is_input(path):
                raise InputError(f"{shown} is an input of this job. Write the output to another file.")
            if path.exists() and not self.overwrite:
                raise InputError(f"{shown} exists. Give --overwrite to replace it, or choose another name.")

    def failure(self, cause: object) -> OutputError:
        cause = getattr(cause, "strerror", None) or cause
        return OutputError(f"Cannot write {self.shown}: {cause}. Any earlier output is as it was.")

    def publish(self, stale: Iterable[Path] = ()) -> None:
        """Move the output into place, and remove the `stale` companions of the one that it replaces."""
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
    """The system frees the lock of a job that is killed. A job takes its lock before it makes `new`."""
    with suppress(OSError):
        if (folder / "new").is_dir():
            with (folder / "owner").open("r+b", buffering=0) as owner:
                _lock(owner)
                name = os.fsdecode(owner.read())
            _clear(folder, name)


def _lock(file: BinaryIO) -> None:
    """Raises OSError if another holds the lock."""
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
