"""A terrain as users hold it."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from .grid import Grid


class Source(NamedTuple):
    """A file that a terrain reads, and that no output may replace."""

    path: str
    layer: str | None = None  # if it is a vector file


class Terrain:
    """Made by `open_terrain` or `terrain_from_array`. Close it, or use `with`, to release its files."""

    def __init__(self, grid: Grid, sources: tuple[Source, ...] = (), close: Callable[[], None] | None = None):
        self._grid = grid
        self._sources = sources
        self._close = close

    @property
    def crs(self) -> str | None:
        """The CRS as WKT, if there is one."""
        return self._grid.crs.wkt if self._grid.crs else None

    def close(self) -> None:
        if self._close:
            self._close()

    def __enter__(self) -> Terrain:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
