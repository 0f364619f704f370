"""Where arrays wait: in memory as far as allowed, and then in a file."""

from __future__ import annotations

import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from ..errors import OutputError
from . import Array, Ints, ragged


class Stored(NamedTuple):
    """The receipt for an array in a `Scratch`."""

    address: int
    dtype: np.dtype[Any]
    shape: tuple[int, ...]

    def rows(self, start: int, stop: int) -> Stored:
        row_bytes = self.dtype.itemsize * int(np.prod(self.shape[1:]))
        return Stored(self.address + start * row_bytes, self.dtype, (stop - start, *self.shape[1:]))


class Scratch:
    """An append-only store, safe for threads, in which every byte has an address.

    The file has no name, so the system removes it even when the process is killed.
    """

    def __init__(self, memory: int, folder: Path | None = None) -> None:
        self.file_bytes = 0
        self._memory = np.empty(memory, np.uint8)  # pages cost nothing until they are written
        self._memory_bytes = 0
        self._file_address = memory + 1  # the gap keeps a run of addresses from spanning both
        self._folder = folder
        self._file: BinaryIO | None = None
        self._lock = threading.Lock()

    def put(self, array: Array) -> Stored:
        data = np.ascontiguousarray(array).reshape(-1).view(np.uint8)
        with self._lock:
            address = self._memory_bytes
            if address + len(data) > len(self._memory):
                return Stored(self._append_to_file(data), array.dtype, array.shape)
            self._memory_bytes += len(data)
        self._memory[address : address + len(data)] = data
        return Stored(address, array.dtype, array.shape)

    def get(self, stored: Stored) -> Array:
        array = np.empty(stored.shape, stored.dtype)
        self._read(stored.address, array.reshape(-1).view(np.uint8).data)
        return array

    def gather(self, addresses: Ints, counts: Ints, dtype: np.dtype[Any]) -> Array:
        """Read `counts[i]` elements at each address, end to end. Adjoining runs take one read."""
        sizes = counts * dtype.itemsize
        offsets = ragged.offsets_of(sizes)
        apart = np.ones(len(addresses), bool)
        apart[1:] = addresses[1:] != (addresses + sizes)[:-1]
        cuts = offsets[np.append(apart, True)].tolist()
        data = np.empty(offsets[-1], np.uint8)
        target = data.data
        for address, start, stop in zip(addresses[apart].tolist(), cuts, cuts[1:]):
            self._read(address, target[start:stop])
        return data.view(dtype)

    def close(self) -> None:
        self._memory = np.empty(0, np.uint8)
        if self._file:
            self._file.close()

    def _read(self, address: int, target: memoryview) -> None:
        if address < self._file_address:
            target[:] = self._memory.data[address : address + len(target)]
            return
        with self._lock, self._opened() as file:
            file.seek(address - self._file_address)
            while len(target):
                count = file.readinto(target)
                if not count:
                    raise OSError("it is shorter than what was written")
                target = target[count:]

    def _append_to_file(self, data: Array) -> int:
        address = self._file_address + self.file_bytes
        with self._opened() as file:
            file.seek(self.file_bytes)
            rest = data.data
            while len(rest):
                rest = rest[file.write(rest) :]
        self.file_bytes += len(data)
        return address

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        try:
            if self._file is None:
                self._file = tempfile.TemporaryFile(buffering=0, prefix=".isohypse-", dir=self._folder)  # noqa: SIM115
            yield self._file
        except OSError as error:
            raise OutputError(
                f"Cannot use a scratch file in {self._folder or tempfile.gettempdir()}: "
                f"{error.strerror or error}. Free some space there, or choose another folder with --scratch."
            ) from error
