"""Text files as people save them: in any Unicode encoding or a code page, with any line ends."""

from __future__ import annotations

import codecs
import io
import os
import re
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TextIO

from ...errors import InputError, OutputError
from ...runtime.job import Job
from ...runtime.limits import LIMITS

_BYTE_ORDER_MARKS = {  # the longer ones first, since UTF-32's begins like UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SAMPLE_BYTES = 1 << 16


@contextmanager
def open_bytes(path: str) -> Iterator[BinaryIO]:
    try:
        with Path(path).open("rb") as file:
            yield file
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the path.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from None


def marked_encoding(start: bytes) -> str | None:
    """Return the encoding shown by a byte-order mark or by the zero bytes of UTF-16, or else None."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    if len(start) >= 4 and 0 in start[:2] and any(start[:2]) and start[:4].count(0) == 2:
        return "utf-16-le" if start[0] else "utf-16-be"
    return None


@contextmanager
def open_text(path: str) -> Iterator[TextIO]:
    """Open a text file, guessing its encoding. Numbers are ASCII, so a wrong code page spoils only names."""
    with open_bytes(path) as file:
        start = file.read(_SAMPLE_BYTES)
        file.seek(0)
        encoding = marked_encoding(start) or ("utf-8" if _is_utf8(start) else "cp1252")
        with io.TextIOWrapper(file, encoding, errors="replace") as text:
            yield text


def is_text_grid(path: str) -> bool:
    """Return whether a file begins as the text grids of Esri, GRASS and Surfer do."""
    with open_text(path) as text:
        return bool(re.match(r"\s*(ncols\b|nrows\b|north:|DSAA\b)", text.read(256), re.IGNORECASE))


def plain_copy(path: str, new_folder: Callable[[], Path]) -> str:
    """Return a path that GDAL can read: `path`, or a UTF-8 copy of a text grid that has a byte-order mark."""
    if not Path(path).is_file():
        return path
    with open_bytes(path) as file:
        if not (marked_encoding(file.read(4)) and is_text_grid(path)):
            return path
    try:
        copy = new_folder() / Path(path).name
        with copy.open("w", encoding="utf-8") as target, open_text(path) as text:
            shutil.copyfileobj(text, target)
        if (sidecar := Path(path).with_suffix(".prj")).is_file():
            shutil.copyfile(sidecar, copy.with_suffix(".prj"))
    except OSError as error:
        raise OutputError(
            f"Cannot make a plain copy of {path}: {error}. Save it with no byte-order mark."
        ) from None
    return str(copy)


def line_batches(text: TextIO, job: Job) -> Iterator[list[str]]:
    """Yield the remaining lines of a file in batches, and report progress."""
    size = os.fstat(text.fileno()).st_size
    while lines := text.readlines(LIMITS.text_chunk_characters):
        yield lines
        job.progress.check()
        job.progress.advance(text.buffer.tell(), size)


def bad_line(path: str, number: int, line: str, fault: str) -> InputError:
    message = f'Cannot read line {number:,} of {path}, "{line.strip()[:80]}": {fault}. Correct or remove it.'
    return InputError("".join(letter if letter.isprintable() else " " for letter in message))


def _is_utf8(start: bytes) -> bool:
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return False
    return True
