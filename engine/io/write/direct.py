"""The base class of single-file outputs that are written without GDAL."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress

from ..files.staging import Staging


class DirectOutput:
    def __init__(self, staging: Staging) -> None:
        staging.check_may_replace()
        self._staging = staging
        self._file = staging.path.open("wb")

    def close(self) -> None:
        with suppress(OSError):  # a failed write has been reported already
            self._file.close()

    def _write_text(self, template: str, rows: Iterable[Sequence[float]]) -> None:
        """Write each row through a `%` template. Floats should use `%r`, which reads back exactly.

        Formatting a row at a time, a whole job takes 4 to 5 µs a triangle, about as it does to a GeoPackage.
        """
        self._file.writelines((template % tuple(row)).encode() for row in rows)
