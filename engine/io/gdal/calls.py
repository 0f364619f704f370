"""Calling GDAL in the same way whether or not the host has turned its exceptions on."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from ...errors import IsohypseError

try:
    from osgeo import gdal, ogr, osr
except ImportError as error:
    raise ImportError(
        "Isohypse needs GDAL's Python bindings, which come with QGIS. On Debian, install python3-gdal."
    ) from error

__all__ = ["Calls", "calling_gdal", "gdal", "ogr", "osr"]


class _Failed(Exception):
    pass


class Calls:
    """What GDAL has complained of so far."""

    def __init__(self) -> None:
        self.errors: list[str] = []
        self.warnings: list[str] = []

    def require(self, succeeded: object) -> None:
        if not succeeded:
            raise _Failed

    def forgive(self) -> None:
        """Drop the errors so far, which GDAL got over."""
        self.errors.clear()

    def _record(self, severity: int, _code: int, message: str) -> None:
        if severity >= gdal.CE_Warning:
            (self.errors if severity >= gdal.CE_Failure else self.warnings).append(message)


@contextmanager
def calling_gdal(failure: Callable[[str], IsohypseError]) -> Iterator[Calls]:
    """Silence GDAL on this thread, and raise `failure(cause)` if it reports an error or a `require` fails."""
    calls = Calls()
    with ExitStack() as stack:
        for module in (gdal, ogr, osr):
            if hasattr(module, "ExceptionMgr"):  # from 3.7; it acts on this thread alone
                stack.enter_context(module.ExceptionMgr(useExceptions=False))
        gdal.PushErrorHandler(calls._record)
        stack.callback(gdal.PopErrorHandler)
        try:
            yield calls
            calls.require(not calls.errors)
        except (_Failed, RuntimeError) as error:
            cause = calls.errors[0] if calls.errors else str(error) or "GDAL gives no reason"
            raise failure(" ".join(cause.split()).rstrip(".")) from None
