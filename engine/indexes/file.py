"""An open index. Opening reads and checks the header and the catalog, and a TIN's list of blocks."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..arrays import Ints
from ..arrays.scratch import Stored
from ..terrain.grid.blocks import GridBlocks
from ..terrain.heights import Heights
from ..terrain.space import Crs, Ellipsoid
from ..terrain.surface import Blocks, Surface
from ..topology.arcs import Arcs
from .boxes import Boxes
from .btree import Entry, Tree
from .flat_borders import FlatBorders
from .leaves import Layout
from .pages import PagedColumn, PageReader, expect, number_type, stored_from
from .stored_surface import read_grid, read_tin

EXTENSION = ".ihx"
_MOST_TIERS = 32
# What unpacking raises when the catalog is not JSON of the expected shape.
_FAULTS_OF_JSON = (LookupError, TypeError, ValueError, ArithmeticError, RecursionError)


class Index:
    """The parts of an index file, each of which reads its pages only when it is used.

    surface:      the stored terrain
    boxes:        the R-tree over a TIN's triangles; None for a grid
    levels:       the tree for level sets
    stretched:    the tree for single contours; in a compact index it is `levels`
    arcs:         the contour tree, which gives a contour's lift; None in a compact index
    flat_borders: None if the terrain has no large flat
    signature:    the state of the source's files and its input options when the index was built
    """

    def __init__(self, path: str) -> None:
        self.pages = PageReader(path)
        try:
            self._unpack(self.pages.catalog())
        except BaseException as error:
            self.pages.close()
            if isinstance(error, _FAULTS_OF_JSON):
                raise self.pages.damaged("its catalog makes no sense") from None
            raise

    def block_and_row(self, half_edge_id: int) -> tuple[int, int]:
        """Return the block of a half-edge's triangle, and the triangle's row in that block's tables."""
        block = self._blocks.holding(half_edge_id)
        self.pages.require(0 <= block < len(self._blocks), "it refers to a triangle that it does not have")
        return block, int(self._blocks.rows_in(block, np.array([half_edge_id // 3], np.int64))[0])

    def ranks(self, half_edge_id: int) -> Ints:
        """Return the rank of a half-edge's triangle, then its pit and peak as rows of `arcs`, if any."""
        block, row = self.block_and_row(half_edge_id)
        table = Stored(
            int(self._rank_tables[block]), self.levels.layout.rank, (row + 1, 3 if self.arcs else 1)
        )
        return self.pages.get(table.rows(row, row + 1)).ravel().astype(np.int64)

    def _unpack(self, catalog: dict[str, Any]) -> None:
        pages, crs = self.pages, _crs(catalog["crs"])
        self.signature, self.triangles = catalog["signature"], int(catalog["triangles"])
        lowest, highest, samples = catalog["heights"]
        self.heights = Heights(float(lowest), float(highest), int(samples))
        expect(-math.inf < self.heights.lowest <= self.heights.highest < math.inf and self.triangles > 0)
        self.warnings = list(map(str, catalog.get("warning_templates", catalog["warnings"])))
        self.surface: Surface
        self.boxes: Boxes | None = None
        if "grid" in catalog:
            self.surface = grid = read_grid(catalog["grid"], pages, crs)
            expect((side := int(catalog["grid"]["sheet_side"])) > 0)  # the side of a block, in squares
            self._blocks: Blocks = GridBlocks(grid, side)
        else:
            self.surface = read_tin(catalog["tin"], pages, crs)
            self.boxes, self._blocks = Boxes(catalog["tin"], pages, self.surface), self.surface.blocks()

        # "marks" holds the address of each block's table of ranks.
        self._rank_tables = PagedColumn(pages, stored_from(catalog["marks"], "i", len(self._blocks)))
        kinds = ("iu", "iu" if "grid" in catalog else "c", "iuf")
        rank, location, height = map(number_type, catalog["types"], kinds)
        self.levels = self.stretched = _tree(
            catalog["levels"], pages, Layout(rank, location, height, False, "stretched" not in catalog)
        )
        flat_borders = catalog["shores"]  # the format's name for them
        self.flat_borders = (
            FlatBorders(flat_borders, pages, self.surface, self.levels.layout) if flat_borders else None
        )
        self.arcs: Arcs | None = None
        if "stretched" in catalog:
            self.stretched = _tree(catalog["stretched"], pages, Layout(rank, location, height, True, True))
            count = int(catalog["arcs"][0][2][0])
            columns = (stored_from(column, kind, count) for column, kind in zip(catalog["arcs"], "fiifii"))
            self.arcs = Arcs(*(PagedColumn(pages, column) for column in columns))


def _tree(about: dict[str, Any], pages: PageReader, layout: Layout) -> Tree:
    expect(about["tiers"] in range(_MOST_TIERS))
    return Tree(
        pages, layout, np.array(about["root"], np.int64).reshape(-1, len(Entry._fields)), int(about["tiers"])
    )


def _crs(fields: list[Any] | None) -> Crs | None:
    if fields is None:
        return None
    wkt, name, code, unit, ellipsoid, metres_a_unit = fields
    expect(all(isinstance(text, str) for text in (wkt, name, code or "", unit)))
    ellipsoid = None if ellipsoid is None else Ellipsoid(*map(float, ellipsoid))
    return Crs(wkt, name, code, unit, ellipsoid, None if metres_a_unit is None else float(metres_a_unit))
