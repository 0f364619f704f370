"""Keeping libtiff from printing when a write fails, as on a full disk.

Newer GDAL gives each file its own handler for libtiff's errors. But it reports a failed write to the global
one, which prints a line for each attempt. The call fails all the same, and so the user is told once.
"""

from __future__ import annotations

import ctypes
import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache

_FIRST_VERSION = 3_070_000  # earlier versions of GDAL may rely on the global handler


@contextmanager
def without_printing(function: object) -> Iterator[None]:
    """`function` is any compiled function of the binding. Its module is linked to the libtiff in use."""
    set_handler = _handler_setter(function)
    usual = set_handler(None)
    try:
        yield
    finally:
        if usual:  # or else another thread has it, and puts it back
            set_handler(usual)


@cache
def _handler_setter(function: object) -> Callable[[int | None], int | None]:
    """Windows does not find the names of a library's dependencies, so there this changes nothing."""
    library = None
    if module := inspect.getmodule(function):
        with suppress(OSError, TypeError):
            library = ctypes.CDLL(inspect.getfile(module))
    if library is None or not (
        hasattr(library, "GDALVersionInfo") and hasattr(library, "TIFFOpenOptionsAlloc")
    ):
        return lambda _: None
    version, setter = library.GDALVersionInfo, library.TIFFSetErrorHandler
    version.restype, setter.restype, setter.argtypes = ctypes.c_char_p, ctypes.c_void_p, [ctypes.c_void_p]
    return setter if int(version(b"VERSION_NUM")) >= _FIRST_VERSION else lambda _: None
