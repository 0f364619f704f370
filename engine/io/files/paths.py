"""Paths as users give them."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any, Union

from ...errors import InputError

AnyPath = Union[str, "os.PathLike[str]"]


def is_encodable(path: AnyPath) -> bool:
    """Return whether GDAL and SQLite can be given a path. One in an old code page, on Linux, has no UTF-8."""
    return not re.search("[\\ud800-\\udfff]", os.fspath(path))


def check_encodable(path: AnyPath, shown: str | None = None) -> None:
    if not is_encodable(path):
        name = os.fsencode(shown or path).decode(errors="backslashreplace")
        raise InputError(
            f"GDAL cannot use {name}, whose path is not in UTF-8. Rename the file or its folder."
        )


def sidecar(path: Path, extension: str) -> Path:
    """Return the file that goes with another, such as its .prj, in whichever case exists."""
    spellings = [path.with_suffix(extension), path.with_suffix(extension.upper())][
        :: -1 if path.suffix.isupper() else 1
    ]
    return next(filter(Path.exists, spellings), spellings[0])


def is_path(given: object) -> bool:
    return isinstance(given, (str, bytes, os.PathLike))


def as_path(given: Any, subject: str) -> str:
    if not is_path(given):
        raise InputError(f"{subject} must be the path of a file, not {given!r:.60}.")
    return os.fsdecode(given)
