"""Calling the wheels, whose errors and warnings are of many classes."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from pyogrio.util import vsi_path
from rasterio._err import CPLE_BaseError
from rasterio.errors import RasterioError

from ..interface import Failure

_WARNINGS_LOCK = threading.RLock()  # Python's filters belong to the whole process


@contextmanager
def failing() -> Iterator[None]:
    """Turn an error of the wheels into a `Failure` that has its root cause."""
    try:
        yield
    except (CPLE_BaseError, RasterioError, RuntimeError, ValueError) as error:
        cause: BaseException = error
        while cause.__cause__:
            cause = cause.__cause__
        raise Failure(cause) from None


@contextmanager
def calling_quietly() -> Iterator[list[warnings.WarningMessage]]:
    """Do as `failing` does, and collect the warnings. Only one thread at a time can be inside this."""
    with _WARNINGS_LOCK, warnings.catch_warnings(record=True) as caught, failing():
        warnings.simplefilter("always")
        yield caught


def for_pyogrio(path: str) -> str:
    """Return `path`, or raise if pyogrio, which parses every path as a URL, would silently use part of it."""
    if (understood := vsi_path(path)) != path and not understood.startswith("/vsi"):
        raise Failure("pyogrio misreads a path that has ! or ; in it, so rename the file or its folder")
    return path
