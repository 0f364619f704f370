"""Parsing DXF, text or binary, into entities. A file is a sequence of *groups*: a code, and then a value."""

from __future__ import annotations

import codecs
import re
import struct
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from ....errors import InputError
from ...files.archives import open_bytes, unpacked_size
from ...files.text import bad_line, open_text

_BINARY_MARK = b"AutoCAD Binary DXF\r\n\x1a\0"
# The ranges of codes whose values are numbers in a binary file, with their types. Others are text.
_NUMBERS = {
    "d": ((10, 59), (110, 149), (210, 239), (460, 469), (1010, 1059)),
    "h": ((60, 79), (170, 179), (270, 289), (370, 389), (400, 409), (1060, 1070)),
    "i": ((90, 99), (420, 429), (440, 459), (1071, 1071)),
    "q": ((160, 169),),
    "B": ((290, 299),),
}
_LAYOUT_OF = {
    code: struct.Struct(f"<{kind}")
    for kind, ranges in _NUMBERS.items()
    for first, last in ranges
    for code in range(first, last + 1)
}
_BYTE_STRINGS = {*range(310, 320), 1004}  # each has its length in one byte
_CHUNK_BYTES = 1 << 20

Group = tuple[int, Any]


class Entity(NamedTuple):
    kind: str  # such as 3DFACE. The marks of sections and blocks are entities too
    groups: list[Group]
    line: int  # on which it begins, or in a binary file would


def entities_of(path: str, progress: Callable[[float], None]) -> Iterator[Entity]:
    """Yield all entities. `progress` is called now and then with the share of the file that is read."""
    with open_bytes(path) as file:
        start = file.read(1 << 14)
    encoding = _encoding_of(start)
    read = _binary_groups if start.startswith(_BINARY_MARK) else _text_groups
    entity = Entity("", [], 0)
    for number, (code, value) in enumerate(read(path, encoding, progress)):
        if code:
            entity.groups.append((code, value))
            continue
        yield entity
        entity = Entity(value.strip().upper(), [], 2 * number + 1)
        if entity.kind == "EOF":
            return
    if entity.kind != "ENDSEC":
        raise InputError(
            f"{path} is cut short, or is no DXF file: it ends within a section. Export it again."
        )


def plain_name(name: str) -> str:
    """Return a layer's or a block's name as it is compared. Old files spell other letters by number."""
    return re.sub(r"(?i)\\U\+([0-9a-f]{4})", lambda found: chr(int(found[1], 16)), name).strip().lower()


def _encoding_of(start: bytes) -> str:
    """Files are in UTF-8 from AutoCAD 2007 on, and before that in a code page that they name."""
    version, page = re.search(rb"AC(10\d\d)", start), re.search(rb"(?i)ANSI_(\d{3,4})", start)
    if version and int(version[1]) >= 1021:
        return "utf-8"
    with suppress(LookupError):
        return codecs.lookup(f"cp{int(page[1])}" if page else "").name
    return ""


def _text_groups(path: str, encoding: str, progress: Callable[[float], None]) -> Iterator[Group]:
    size, first = unpacked_size(path), 1
    with open_text(path, encoding) as text:
        while lines := text.readlines(_CHUNK_BYTES):
            if len(lines) % 2:
                lines.append(text.readline())
            for at in range(0, len(lines), 2):
                try:
                    code = int(lines[at])
                except ValueError:
                    if not "".join(lines[at:]).strip(" \n\x1a"):
                        return
                    raise bad_line(
                        path, first + at, lines[at], "it should be the code of a DXF group"
                    ) from None
                yield code, lines[at + 1]
            first += len(lines)
            progress(text.buffer.tell() / size)


def _binary_groups(path: str, encoding: str, progress: Callable[[float], None]) -> Iterator[Group]:
    size = unpacked_size(path)
    with (
        open_bytes(path) as file,
        suppress(struct.error, ValueError, IndexError),
    ):  # which leaves it cut short
        data, at = file.read(_CHUNK_BYTES), len(_BINARY_MARK)
        has_short_codes = data[at + 1] != 0  # up to release 12 a code has one byte, or 255 and then two
        while True:
            if len(data) - at < _CHUNK_BYTES // 2 and (more := file.read(_CHUNK_BYTES)):
                data, at = data[at:] + more, 0
                progress(file.tell() / size)
            if has_short_codes and data[at] < 255:
                code, at = data[at], at + 1
            else:
                (code,), at = struct.unpack_from("<H", data, at + has_short_codes), at + 2 + has_short_codes
            if layout := _LAYOUT_OF.get(code):
                yield code, layout.unpack_from(data, at)[0]
                at += layout.size
            elif code in _BYTE_STRINGS:
                at += 1 + data[at]
            else:
                end = data.index(0, at)
                yield code, data[at:end].decode(encoding or "cp1252", "replace")
                at = end + 1
