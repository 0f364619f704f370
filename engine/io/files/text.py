"""Text files as people save them: in any Unicode encoding or a code page, with any line ends."""

from __future__ import annotations

import codecs
import io
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from ...errors import InputError
from ...runtime.job import Job
from ...runtime.limits import LIMITS
from .archives import open_bytes, unpacked_size

_BYTE_ORDER_MARKS = {  # the longer ones first, since UTF-32's begins like UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SAMPLE_BYTES = 1 << 16


def marked_encoding(start: bytes) -> str | None:
    """Return the encoding shown by a byte-order mark or by the zero bytes of UTF-16, or else None."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    if len(start) >= 4 and 0 in start[:2] and any(start[:2]) and start[:4].count(0) == 2:
        return "utf-16-le" if start[0] else "utf-16-be"
    return None


@contextmanager
def open_text(path: str, declared: str | None = None) -> Iterator[TextIO]:
    """Open a file in the encoding that its bytes give away, or else in the one that it has `declared`.

    Only names and titles can be other than ASCII, so a wrong guess at a code page spoils no number.
    """
    with open_bytes(path) as file:
        start = file.read(_SAMPLE_BYTES)
        file.seek(0)
        is_utf8 = _is_utf8(start) and not (start.isascii() and declared)
        encoding = marked_encoding(start) or ("utf-8" if is_utf8 else _known(declared) or "cp1252")
        with io.TextIOWrapper(file, encoding, errors="replace") as text:
            yield text


def _known(encoding: str | None) -> str | None:
    """Return an encoding, unless Python lacks it or it is no kin of ASCII, in which it was declared."""
    with suppress(LookupError, ValueError):
        if encoding and b"<a 1>".decode(encoding) == "<a 1>":
            return encoding
    return None


def line_batches(path: str, text: TextIO, job: Job) -> Iterator[list[str]]:
    """Yield the rest of a file's lines, with progress."""
    size = unpacked_size(path)
    while lines := text.readlines(LIMITS.text_chunk_characters):
        yield lines
        job.progress.check()
        job.progress.advance(text.buffer.tell(), size)


class LineTally:
    """Counts the lines of a file that were not read at face value, for one warning about each cause."""

    def __init__(self, path: str) -> None:
        self._path = path
        self._counts: Counter[str] = Counter()
        self._first: dict[str, tuple[int, str]] = {}

    def add(self, cause: str, number: int, line: str, count: int = 1) -> None:
        """`cause` follows the word "rows", as in "with no height, left out"."""
        self._counts[cause] += count
        self._first[cause] = min(self._first.get(cause, (number, line)), (number, line))

    def warnings(self) -> Iterator[str]:
        for cause, count in self._counts.items():
            number, line = self._first[cause]
            rows, which = ("1 row", "It") if count == 1 else (f"{count:,} rows", "The first")
            yield f"{self._path} has {rows} {cause}. {which} is line {number:,}, {_quoted(line)}."


def bad_line(path: str, number: int, line: str, fault: str) -> InputError:
    return InputError(
        f"Cannot read line {number:,} of {path}, {_quoted(line)}: {_printable(fault)}. Correct or remove it."
    )


def _quoted(line: str) -> str:
    return f'"{_printable(line.strip()[:80])}"'


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _is_utf8(start: bytes) -> bool:
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return False
    return True
