"""Calling GDAL in the same way whether or not the host has turned its exceptions on."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

from osgeo import gdal, ogr, osr

from ..interface import Failure


class Calls:
    """The errors and warnings that GDAL has reported within one `calling_gdal` block."""

    def __init__(self) -> None:
        self.errors: list[str] = []
        self.warnings: list[str] = []

    def require(self, succeeded: object) -> None:
        if not succeeded:
            raise RuntimeError

    def clear_errors(self) -> None:
        """Discard the errors so far, for a call that succeeded in spite of them."""
        self.errors.clear()

    def _record(self, severity: int, _code: int, message: str) -> None:
        if severity >= gdal.CE_Warning:
            (self.errors if severity >= gdal.CE_Failure else self.warnings).append(message)


@contextmanager
def calling_gdal() -> Iterator[Calls]:
    """Silence GDAL on this thread, and raise `Failure` if it reports an error or a `require` fails."""
    calls = Calls()
    with ExitStack() as stack:
        for module in (gdal, ogr, osr):
            if hasattr(module, "ExceptionMgr"):  # from GDAL 3.7; it acts on this thread alone
                stack.enter_context(module.ExceptionMgr(useExceptions=False))
        gdal.PushErrorHandler(calls._record)
        stack.callback(gdal.PopErrorHandler)
        try:
            yield calls
            calls.require(not calls.errors)
        except RuntimeError as error:
            raise Failure(calls.errors[0] if calls.errors else error) from None


def open_dataset(path: str, flags: int) -> Any:
    with calling_gdal() as calls:
        dataset = gdal.OpenEx(path, flags | gdal.OF_VERBOSE_ERROR)
        calls.require(dataset)
        calls.clear_errors()
    return dataset


def as_options(options: Mapping[str, str]) -> list[str]:
    return [f"{name}={value}" for name, value in options.items()]


def driver_named(name: str) -> Any:
    if (driver := gdal.GetDriverByName(name)) is None:
        raise Failure(f"this GDAL has no {name} driver. Choose another format")
    return driver
