"""A file of checksummed pages, read and written as one stream of bytes.

Page 0 is the header. An *address* counts the bytes from page 1 on, without the checksums. The stream ends
with the *catalog*, a JSON object that says where everything else is.
"""

from __future__ import annotations

import json
import math
import os
import struct
import threading
import weakref
import zlib
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, BinaryIO

import numpy as np

from ..arrays import Array, Ints, listed
from ..arrays.scratch import Stored
from ..errors import InputError
from ..runtime.job import Job
from ..runtime.limits import LIMITS

VERSION = 1
MAGIC = b"\x89IHX\r\n\x1a\n"

_HEADER = struct.Struct("<8sIIQQQ")  # magic, version, bytes a page, pages, the catalog's address and size
_SUM = struct.Struct("<I")
_PAGE_SIZES = range(64, 1 << 20)


class Unusable(InputError):
    """An index cannot be read, is damaged, or is of a later format."""


def damaged(path: str, how: str) -> Unusable:
    return Unusable(f"The index {path} is damaged: {how}. Build it again from its terrain.")


def _checksum(payload: bytes | memoryview, number: int) -> bytes:
    """Return a page's CRC-32. It starts from the page's number, so that a misplaced page fails too."""
    return _SUM.pack(zlib.crc32(payload, number & 0xFFFFFFFF))


class PageWriter:
    def __init__(self, file: BinaryIO) -> None:
        self._file, self._payload = file, LIMITS.index_page_bytes - _SUM.size
        self._waiting, self._pages = bytearray(), 1
        # The header is filled in last, so that an unfinished file is never taken for an index.
        file.write(bytes(LIMITS.index_page_bytes))

    @property
    def address(self) -> int:
        """The address of the next byte to be written."""
        return (self._pages - 1) * self._payload + len(self._waiting)

    def put(self, array: Array) -> Stored:
        stored = Stored(self.address, array.dtype.newbyteorder("<"), array.shape)
        self.write(np.ascontiguousarray(array, stored.dtype).tobytes())
        return stored

    def write(self, data: bytes) -> None:
        self._waiting += data
        size, parts = self._payload, list[Any]()
        whole = len(self._waiting) // size * size
        full = memoryview(self._waiting[:whole])
        del self._waiting[:whole]
        for start in range(0, whole, size):
            parts += (page := full[start : start + size]), _checksum(page, self._pages)
            self._pages += 1
        self._file.write(b"".join(parts))

    def finish(self, catalog: dict[str, Any]) -> None:
        """Write the catalog, pad the last page, and fill in the header."""
        text, address = json.dumps(catalog).encode(), self.address
        self.write(text + bytes(-(address + len(text)) % self._payload))
        header = _HEADER.pack(MAGIC, VERSION, LIMITS.index_page_bytes, self._pages, address, len(text)).ljust(
            self._payload, b"\0"
        )
        self._file.seek(0)
        self._file.write(header + _checksum(header, 0))


class PageReader:
    """Reads an index and checks each page, from any thread. It is also the `Store` of a TIN in an index."""

    def __init__(self, path: str) -> None:
        self.path, self.bytes_read, self._lock = path, 0, threading.Lock()
        try:
            self._file = open(path, "rb", buffering=0)  # noqa: PTH123, SIM115
        except OSError as error:
            raise Unusable(f"Cannot read {path}: {error.strerror}.") from None
        # An index that is given up is not closed at once, since another thread may still be reading it.
        weakref.finalize(self, self._file.close)
        try:
            self.size = os.fstat(self._file.fileno()).st_size
            self._catalog = self._read_header()
        except BaseException:
            self.close()
            raise
        self.page = lru_cache(maxsize=128)(lambda number: self._pages(number + 1, number + 2))

    def catalog(self) -> Any:
        return json.loads(self.read(*self._catalog).tobytes())

    def read(self, address: int, size: int) -> Array:
        """Return `size` bytes from an address, as an array of uint8."""
        self.require(min(address, size) >= 0, "it refers to a place outside itself")
        first, within = divmod(address, self.payload)
        count = -(-(within + size) // self.payload)
        pages = self.page(first) if count == 1 else self._pages(first + 1, first + 1 + count)
        return pages[within : within + size]

    def get(self, stored: Stored) -> Array:
        self.require(min(stored.shape) >= 0, "it refers to a place outside itself")
        data = self.read(stored.address, math.prod(stored.shape) * stored.dtype.itemsize)
        return data.copy().view(stored.dtype).reshape(stored.shape)

    def verify(self, job: Job) -> None:
        """Check the checksum of every page."""
        for first in job.progress.checking(range(0, self.pages, 1024)):
            self._pages(first, min(first + 1024, self.pages))

    def close(self) -> None:
        with self._lock:
            self._file.close()

    def damaged(self, how: str) -> Unusable:
        return damaged(self.path, how)

    def require(self, is_sound: object, fault: str) -> None:
        """Report damage unless a condition holds. This is for bad values in pages whose checksums pass."""
        if not is_sound:
            raise self.damaged(fault)

    def _read_header(self) -> tuple[int, int]:
        """Check the header and the file's size, and return the address and the size of the catalog."""
        start = self._bytes(0, _HEADER.size)
        if not start or not start.startswith(MAGIC[: len(start)]):
            raise Unusable(f"{self.path} is no Isohypse index, or is a damaged one. Build it again.")
        if len(start) < _HEADER.size:
            raise self.damaged("it is cut short")
        _, self.version, self._page_bytes, self.pages, address, size = _HEADER.unpack(start)
        if self.version > VERSION:
            raise Unusable(
                f"The index {self.path} has format {self.version}, which is newer than this Isohypse's "
                f"{VERSION}. Update Isohypse, or build the index again."
            )
        if self._page_bytes not in _PAGE_SIZES or not self.version:
            raise self.damaged("its header is wrong")
        self.payload = self._page_bytes - _SUM.size
        self._pages(0, 1)
        if self.size != self.pages * self._page_bytes:
            cause = "it is cut short" if self.size < self.pages * self._page_bytes else "it is too long"
            raise self.damaged(
                f"{cause}, with {self.size:,} bytes in place of {self.pages * self._page_bytes:,}"
            )
        return address, size

    def _pages(self, first: int, stop: int) -> Array:
        """Check a range of pages, and return their contents end to end, without the checksums."""
        step, size = self._page_bytes, self.payload
        if first < 0 or stop < first or stop * step > self.size:
            raise self.damaged("it is cut short")
        data = memoryview(self._bytes(first * step, (stop - first) * step))
        for number, at in zip(range(first, stop), range(0, (stop - first) * step, step)):
            if _checksum(data[at : at + size], number) != data[at + size : at + step]:
                raise self.damaged(f"page {number:,} fails its checksum")
        return np.frombuffer(data, np.uint8).reshape(-1, step)[:, :size].reshape(-1)

    def _bytes(self, offset: int, size: int) -> bytes:
        parts = []
        try:
            with self._lock:
                self._file.seek(offset)
                while size and (part := self._file.read(size)):
                    parts.append(part)
                    size -= len(part)
                    self.bytes_read += len(part)
        except (OSError, ValueError) as error:
            raise Unusable(f"Cannot read {self.path}: {getattr(error, 'strerror', error)}.") from None
        return b"".join(parts)


@dataclass(frozen=True)
class PagedColumn:
    """A stored array of one dimension, whose elements are read one by one as they are wanted."""

    pages: PageReader
    stored: Stored

    def take(self, indices: Ints, /) -> Array:
        address, dtype, _ = self.stored
        size, count, wanted = dtype.itemsize, len(self), listed(indices)
        self.pages.require(not wanted or 0 <= min(wanted) <= max(wanted) < count, "a number is out of range")
        found = [self.pages.read(address + at * size, size).tobytes() for at in wanted]
        return np.frombuffer(b"".join(found), dtype)

    def __len__(self) -> int:
        return math.prod(self.stored.shape)

    def __getitem__(self, index: int) -> Any:
        return self.take(np.array([index]))[0]


def described(stored: Stored) -> list[Any]:
    """Return the catalog's description of a stored array: its address, type and shape."""
    return [stored.address, stored.dtype.str, list(stored.shape)]


def stored_from(description: list[Any], kinds: str, *shape: int | None) -> Stored:
    """Read what `described` wrote, or raise ValueError if the array is not as expected.

    `kinds` has numpy's letters for the types that it may have. `shape` has None for an axis of any length.
    """
    address, dtype, lengths = description
    stored = Stored(int(address), number_type(dtype, kinds), tuple(map(int, lengths)))
    expect(len(stored.shape) == len(shape) and min(stored.shape) >= 0)
    expect(all(wanted in (None, length) for wanted, length in zip(shape, stored.shape)))
    return stored


def number_type(name: str, kinds: str) -> np.dtype[Any]:
    expect(isinstance(name, str) and np.dtype(name).kind in kinds)
    return np.dtype(name)


def expect(is_sound: object) -> None:
    """Check something that the catalog says. `Index` reports the ValueError as damage."""
    if not is_sound:
        raise ValueError
