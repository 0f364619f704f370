"""The scratch store, which keeps arrays between steps: in memory up to a budget, and on disk beyond it."""

from __future__ import annotations

import tempfile
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, Generic, NamedTuple, Protocol

import numpy as np

from ..errors import OutputError, option
from . import Array, Ints, listed, ragged
from .tables import Table

_SEGMENT_BYTES = 1 << 26  # memory is allocated so much at a time, as it comes to be needed
_LONG_COPY = 1 << 16  # copies of at least this many bytes are made by numpy
# An address from _FIRST_REMOTE on is in an array that another computer has. Its low bits are a place in that.
_FIRST_REMOTE, _PLACE_BITS = 1 << 62, 36


class Stored(NamedTuple):
    """The handle of an array in a `Scratch` or another `Store`."""

    address: int  # of the array's first byte in the store
    dtype: np.dtype[Any]
    shape: tuple[int, ...]

    def rows(self, start: int, stop: int) -> Stored:
        """Return the handle of `array[start:stop]`."""
        row_bytes = self.dtype.itemsize * int(np.prod(self.shape[1:]))
        return Stored(self.address + int(start) * row_bytes, self.dtype, (int(stop - start), *self.shape[1:]))


@dataclass(frozen=True)
class StoredTable(Generic[Table]):
    """The handle of a named tuple of arrays. `kind` is the tuple's class."""

    kind: type[Table]
    columns: list[Stored]


class Store(Protocol):
    """Anything from which arrays can be read by their handles."""

    def get(self, stored: Stored) -> Array:
        """Return a copy of the array, which the caller may change."""


class Gatherer(Protocol):
    """Anything from which runs of elements can be read by their addresses."""

    def gather(self, addresses: Ints, counts: Ints, dtype: np.dtype[Any], /) -> Array: ...


class Remote(Protocol):
    """An array that another computer has."""

    def fetch(self) -> Array: ...


class PageSizes(Protocol):
    """How much an external sort and an external lookup read at a time. `runtime.limits` has the values."""

    sort_page_rows: int
    lookup_page_bytes: int


class Budget:
    """The bytes of memory that a job's scratch stores share, and the folder for what does not fit."""

    def __init__(self, memory: int, pages: PageSizes, folder: Path | None = None) -> None:
        self.memory, self.pages, self.folder = memory, pages, folder
        self.file_bytes = 0  # written so far
        self._taken = 0
        self._lock = threading.Lock()

    def take(self, size: int) -> bool:
        """Reserve `size` bytes of memory, and return whether they fit. If not, count them in `file_bytes`."""
        with self._lock:
            if self._taken + size > self.memory:
                self.file_bytes += size
                return False
            self._taken += size
            return True

    @property
    def room(self) -> int:
        """The bytes that are neither taken nor set aside. It is negative if too many have been set aside."""
        return self.memory - self._taken

    def give_back(self, size: int) -> None:
        with self._lock:
            self._taken -= size

    def set_aside(self, size: int) -> None:
        """Count bytes that are in use outside the scratch stores, even if that exceeds the budget."""
        self.give_back(-size)


class Scratch:
    """An append-only store of arrays, safe for threads, in which every byte has an address.

    Addresses below the size of the budget are in memory, and those above it are in a temporary file. The file
    has no name, so the system removes it even when the process is killed.

    An array that a cluster's worker keeps can have addresses too. It is fetched if it is ever read here.
    """

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.memory_bytes = 0
        self._segments: list[Array] = []
        self._segment_bytes = max(1, min(_SEGMENT_BYTES, budget.memory))
        self._file_address = budget.memory + 1  # the gap keeps a run of addresses from spanning both
        self._file_bytes = 0
        self._file: BinaryIO | None = None
        self._remote: list[Remote] = []
        self._fetched: dict[int, int] = {}  # by index into `_remote`: the address of its copy
        self._lock = threading.Lock()

    def __enter__(self) -> Scratch:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def has_remote(self) -> bool:
        return bool(self._remote)

    def put(self, array: Array) -> Stored:
        data = np.ascontiguousarray(array).reshape(-1).view(np.uint8)
        with self._lock:
            if not self.budget.take(len(data)):
                return Stored(self._append_to_file(data), array.dtype, array.shape)
            address = self.memory_bytes
            self.memory_bytes += len(data)
            while len(self._segments) * self._segment_bytes < self.memory_bytes:
                self._segments.append(np.empty(self._segment_bytes, np.uint8))
        at = address
        while len(data):
            segment, start = divmod(at, self._segment_bytes)
            size = min(len(data), self._segment_bytes - start)
            self._segments[segment][start : start + size] = data[:size]
            data, at = data[size:], at + size
        return Stored(address, array.dtype, array.shape)

    def put_remote(self, array: Remote) -> int:
        """Return the address of the first byte of an array that stays where it is."""
        with self._lock:
            self._remote.append(array)
            return _FIRST_REMOTE + ((len(self._remote) - 1) << _PLACE_BITS)

    def remote_with(self, addresses: Ints) -> dict[int, Remote] | None:
        """Return the arrays that `RemoteParts` needs for some addresses, or None unless all are remote."""
        if not len(addresses) or addresses.min() < _FIRST_REMOTE:
            return None
        return {index: self._remote[index] for index in listed(np.unique(_remote_place(addresses)[0]))}

    def get(self, stored: Stored) -> Array:
        array = np.empty(stored.shape, stored.dtype)
        self._read(stored.address, array.reshape(-1).view(np.uint8).data)
        return array

    def put_table(self, table: Table) -> StoredTable[Table]:
        return StoredTable(type(table), [self.put(column) for column in table])

    def get_table(self, stored: StoredTable[Table]) -> Table:
        return stored.kind(*map(self.get, stored.columns))

    def concatenate(self, columns: Sequence[Stored]) -> Array:
        """Read some arrays of one type and one dimension, end to end."""
        addresses, counts = np.array([(own.address, *own.shape) for own in columns], np.int64).T
        return self.gather(addresses[counts > 0], counts[counts > 0], columns[0].dtype)

    def gather(self, addresses: Ints, counts: Ints, dtype: np.dtype[Any]) -> Array:
        """Read `counts[i]` elements at each address, end to end. Adjoining runs take one read."""
        addresses, sizes = _merged(addresses, counts * dtype.itemsize)
        segment, start = np.divmod(addresses, self._segment_bytes)
        is_whole = (
            (addresses + sizes < self._file_address) & (start + sizes <= self._segment_bytes) & (sizes > 0)
        )
        if is_whole.all() and sizes.sum() < _LONG_COPY * len(sizes):
            return _joined([own.data for own in self._segments], segment, start, sizes).view(dtype)
        data, cuts = np.empty(sizes.sum(), np.uint8), listed(ragged.offsets_of(sizes))
        target = data.data
        for address, first, stop in zip(listed(addresses), cuts, cuts[1:]):
            self._read(address, target[first:stop])
        return data.view(dtype)

    def close(self) -> None:
        with self._lock:
            self.budget.give_back(self.memory_bytes)
            self._segments, self._remote, self.memory_bytes = [], [], 0
            if self._file:
                self._file.close()

    def _read(self, address: int, target: memoryview) -> None:
        if address < self._file_address:
            if not len(target):
                return
            segment, start = divmod(address, self._segment_bytes)
            source = self._segments[segment].data[start : start + len(target)]
            if len(source) < len(target):
                self._read(address + len(source), target[len(source) :])
                target = target[: len(source)]
            if len(target) < _LONG_COPY:
                target[:] = source
            else:  # numpy is slower to start, but lets other threads run
                np.asarray(target)[:] = source
            return
        if address >= _FIRST_REMOTE:
            index, place = _remote_place(address)
            if index not in self._fetched:
                self._fetched[index] = self.put(self._remote[index].fetch()).address
            self._read(self._fetched[index] + place, target)
            return
        with self._lock, self._opened() as file:
            file.seek(address - self._file_address)
            while len(target):
                count = file.readinto(target)
                if not count:
                    raise OSError("it is shorter than what was written")
                target = target[count:]

    def _append_to_file(self, data: Array) -> int:
        address = self._file_address + self._file_bytes
        with self._opened() as file:
            file.seek(self._file_bytes)
            rest = data.data
            while len(rest):
                rest = rest[file.write(rest) :]
        self._file_bytes += len(data)
        return address

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        folder = self.budget.folder
        try:
            if self._file is None:
                self._file = tempfile.TemporaryFile(buffering=0, prefix=".isohypse-", dir=folder)  # noqa: SIM115
            yield self._file
        except OSError as error:
            raise OutputError(
                f"Cannot use a scratch file in {folder or tempfile.gettempdir()}: "
                f"{error.strerror or error}. Free some space there, or choose another folder with "
                f"{option('scratch')}."
            ) from error


class RemoteParts(NamedTuple):
    """A `Gatherer` on a cluster's worker, for those of a scratch store's arrays that workers have."""

    arrays: Mapping[int, Array]  # with the keys that `Scratch.remote_with` gives

    def gather(self, addresses: Ints, counts: Ints, dtype: np.dtype[Any]) -> Array:
        data = {index: array.reshape(-1).view(np.uint8).data for index, array in self.arrays.items()}
        addresses, sizes = _merged(addresses, counts * dtype.itemsize)
        return _joined(data, *_remote_place(addresses), sizes).view(dtype)


def _remote_place(address: Any) -> tuple[Any, Any]:
    """Return which remote array each address is in, and how many bytes into it."""
    return (address - _FIRST_REMOTE) >> _PLACE_BITS, address & ((1 << _PLACE_BITS) - 1)


def _merged(addresses: Ints, sizes: Ints) -> tuple[Ints, Ints]:
    """Return the address and the size of each run of bytes, once those that adjoin are one."""
    is_apart = np.ones(len(addresses) + 1, bool)
    is_apart[1:-1] = addresses[1:] != (addresses + sizes)[:-1]
    return addresses[is_apart[:-1]], np.diff(ragged.offsets_of(sizes)[is_apart])


def _joined(
    buffers: Sequence[memoryview] | Mapping[int, memoryview], which: Ints, starts: Ints, sizes: Ints
) -> Array:
    """Return some runs of bytes end to end. This costs a fifth as much for each as a call to copy it."""
    runs = zip(listed(which), listed(starts), listed(starts + sizes))
    return np.frombuffer(bytearray().join([buffers[own][start:stop] for own, start, stop in runs]), np.uint8)


class Excerpt:
    """A `Store` with copies of some arrays of another, which can be sent to another process."""

    def __init__(self, store: Store, wanted: Iterable[Stored]) -> None:
        self._arrays = {stored: store.get(stored) for stored in wanted}

    def get(self, stored: Stored) -> Array:
        return self._arrays[stored].copy()


class ScratchTable:
    """A table that grows in a scratch store, and is read back by ranges of rows."""

    def __init__(self, dtype: np.dtype[Any], scratch: Scratch) -> None:
        self.dtype, self._scratch = dtype, scratch
        self._addresses: list[int] = []
        self._offsets = [0]

    def __len__(self) -> int:
        return self._offsets[-1]

    def append(self, rows: Array) -> None:
        """Add rows at the end. The array may have any type and shape, if its bytes make up whole rows."""
        self._addresses.append(self._scratch.put(rows).address)
        self._offsets.append(len(self) + rows.nbytes // self.dtype.itemsize)

    def take(self, rows: Ints) -> Array:
        """Return some rows. Consecutive ones are read together."""
        offsets = np.array(self._offsets, np.int64)
        part = np.searchsorted(offsets, rows, "right") - 1
        runs = np.flatnonzero((np.diff(rows, prepend=-2) != 1) | (np.diff(part, prepend=-1) != 0))
        addresses = (
            np.array(self._addresses, np.int64)[part[runs]]
            + (rows - offsets[part])[runs] * self.dtype.itemsize
        )
        return self._scratch.gather(addresses, np.diff(runs, append=len(rows)), self.dtype)

    def read(self, start: int, stop: int) -> Array:
        """Return the rows `start:stop`. As in a slice, `stop` may lie beyond the end."""
        offsets = np.array(self._offsets, np.int64)
        within = np.clip(offsets, start, stop)
        addresses = np.array(self._addresses, np.int64) + (within - offsets)[:-1] * self.dtype.itemsize
        counts = np.diff(within)
        return self._scratch.gather(addresses[counts > 0], counts[counts > 0], self.dtype)
