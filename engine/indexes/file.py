"""An index that is open. Only its header and its catalog have been read."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..arrays import Ints
from ..arrays.scratch import Stored
from ..terrain.grid.grid import Grid
from ..terrain.heights import Heights
from ..terrain.space import Crs, Ellipsoid
from ..terrain.terrain import NONSENSE, Surface
from ..topology.arcs import Arcs
from .boxes import Boxes
from .btree import Entry, Tree
from .flat_borders import Shores
from .leaves import Layout
from .pages import PagedColumn, PageReader, number_type, receipt
from .stored_surface import read_grid, read_tin

EXTENSION = ".ihx"
_MOST_TIERS = 32


class Index:
    def __init__(self, path: str) -> None:
        self.pages = PageReader(path)
        try:
            self._unpack(self.pages.catalog())
        except BaseException as error:
            self.pages.close()
            if isinstance(error, NONSENSE):
                raise self.pages.damaged("its catalog makes no sense") from None
            raise

    def sheet_and_row(self, triangle: int, half_edge: int) -> tuple[int, int]:
        """Where the tables have a triangle. `half_edge` is one of its own, and only a TIN needs it."""
        if isinstance(self.surface, Grid):
            side, columns = self._sheet_side, self.surface.squares.shape[1]
            (down, row), (across, column) = (divmod(at, side) for at in divmod((triangle - 1) // 2, columns))
            sheet = down * math.ceil(columns / side) + across
            row = 2 * (row * min(side, columns - across * side) + column) + (triangle - 1) % 2
        else:
            sheet = self.surface.holding(half_edge)
            row = (half_edge - self.surface.blocks[sheet].first) // 3
        return sheet, row

    def marks(self, triangle: int, half_edge: int) -> Ints:
        """A triangle's rank, and with stretching its pit and its peak."""
        sheet, row = self.sheet_and_row(triangle, half_edge)
        table = Stored(int(self._marks[sheet]), self.levels.layout.rank, (row + 1, 3 if self.arcs else 1))
        return self.pages.get(table.rows(row, row + 1)).ravel().astype(np.int64)

    def _unpack(self, catalog: dict[str, Any]) -> None:
        pages, crs = self.pages, _crs(catalog["crs"])
        self.signature, self.triangles = catalog["signature"], int(catalog["triangles"])
        self.heights = Heights(*catalog["heights"])
        self.warnings = list(map(str, catalog.get("warning_templates", catalog["warnings"])))
        self.surface: Surface
        self.boxes: Boxes | None = None
        if "grid" in catalog:
            self.surface, self._sheet_side = (
                read_grid(catalog["grid"], pages, crs),
                int(catalog["grid"]["sheet_side"]),
            )
        else:
            self.surface = read_tin(catalog["tin"], pages, crs)
            self.boxes = Boxes(catalog["tin"], pages, self.surface)

        self._marks = PagedColumn(pages, receipt(catalog["marks"]))
        rank, place, height = map(number_type, catalog["types"])
        self.levels = self.stretched = _tree(
            catalog["levels"], pages, Layout(rank, place, height, False, "stretched" not in catalog)
        )
        shores = catalog["shores"]
        self.shores = Shores(shores, pages, self.surface, self.levels.layout) if shores else None
        self.arcs: Arcs | None = None
        if "stretched" in catalog:
            self.stretched = _tree(catalog["stretched"], pages, Layout(rank, place, height, True, True))
            self.arcs = Arcs(*(PagedColumn(pages, receipt(column)) for column in catalog["arcs"]))


def _tree(about: dict[str, Any], pages: PageReader, layout: Layout) -> Tree:
    if about["tiers"] not in range(_MOST_TIERS):
        raise ValueError
    return Tree(
        pages, layout, np.array(about["root"], np.int64).reshape(-1, len(Entry._fields)), int(about["tiers"])
    )


def _crs(fields: list[Any] | None) -> Crs | None:
    if fields is None:
        return None
    crs = Crs(*fields)
    return crs._replace(ellipsoid=Ellipsoid(*crs.ellipsoid) if crs.ellipsoid else None)
