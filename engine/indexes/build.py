"""Building an index.

The contour tree gives the level ordering and the stretching. The terrain, the borders of its large flats and
the ranks of its triangles are written next. Then the triangles are sorted externally by the time of their
birth, and swept into each persistent B-tree: that of Agarwal et al. (2008, section 4.4), and unless the index
is compact the stretched one of Agarwal, Mølhave and Sadri (2011, section 5.2). The papers work in external
memory throughout; here the critical points and the rims of the blocks must fit in memory.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from ..arrays import NONE, Array, Ints, sorting
from ..errors import InputError, option
from ..runtime.job import Job
from ..runtime.limits import LIMITS
from ..terrain.grid.grid import Grid
from ..terrain.terrain import OpenTerrain
from ..terrain.tin.tin import Tin
from ..topology.arcs import Arcs, lay_out
from ..topology.ordered_block import OrderedBlock, OrderedBlocks, ordered_blocks_of
from ..topology.ordering import Ordering, TriangleRanks
from ..topology.stretching import lifts
from ..topology.trees import contour_tree
from .btree import write_tree
from .flat_borders import write_flat_borders
from .items import Items
from .leaves import Crossed, Layout
from .pages import PageWriter, described
from .stored_surface import write_grid, write_tin
from .sweep import DEATH
from .times import lifetimes

_FEW_SAMPLES = 1 << 28  # so many are stored even if nearly all are void


class _Stretching(NamedTuple):
    """The contour tree with the lift of each arc, laid out for searching."""

    arcs: Arcs
    number: Ints  # by node of the contour tree: its row in `arcs`


def build(terrain: OpenTerrain, pages: PageWriter, job: Job, *, compact: bool) -> dict[str, Any]:
    """Write everything but the catalog, and return that. Its keys are a part of the released format."""
    blocks = ordered_blocks_of(terrain, job)
    surface, warnings = blocks.surface, job.progress.warnings
    if isinstance(surface, Grid) and surface.size > max(_FEW_SAMPLES, 100 * terrain.heights.samples):
        raise InputError(
            f"{surface.name} is nearly all void, and an index would hold all its {surface.size:,} cells. "
            f"Index each part of it by itself, or one with {option('extent')}."
        )
    catalog: dict[str, Any] = {"crs": surface.crs, "heights": terrain.heights, "warnings": [*warnings]}
    if (templates := [warning.template for warning in warnings]) != warnings:
        catalog["warning_templates"] = templates
    with job.progress.stage_until(0.35):
        ordering, stretching = _order(blocks, compact)
    with job.progress.stage(0.35, 0.36):
        if isinstance(surface, Grid):
            # "sheet_side" is the side of a block, in squares.
            catalog["grid"] = {**write_grid(surface, pages, job), "sheet_side": LIMITS.grid_block_side}
            location, height = _narrowest(surface.size), np.dtype(catalog["grid"]["tiles"][1])
        else:
            catalog["tin"] = write_tin(cast(Tin, surface), pages, job)
            location, height = np.dtype("<c16"), np.dtype("<f8")

    layouts = {
        "levels": Layout(
            _narrowest(ordering.triangles), location, height, is_stretched=False, has_ranks=compact
        )
    }
    catalog |= {"triangles": ordering.triangles, "types": [dtype.str for dtype in layouts["levels"][:3]]}
    if stretching:
        layouts["stretched"] = layouts["levels"]._replace(is_stretched=True, has_ranks=True)
        catalog["arcs"] = [described(pages.put(np.asarray(column))) for column in stretching.arcs]
    with job.progress.stage(0.36, 0.4):
        # "shores" holds the borders of the large flats.
        catalog["shores"] = write_flat_borders(blocks, layouts["levels"], pages)
    with job.progress.stage(0.4, 0.55):
        # "marks" holds the address of each block's table of ranks; see `Index.ranks`.
        catalog["marks"], runs = _sort_triangles(blocks, ordering, stretching, layouts["levels"], pages)
    del ordering, stretching
    with job.progress.stage(0.55, 1):
        for (name, layout), own in job.progress.in_turn(list(zip(layouts.items(), runs))):
            catalog[name] = write_tree(own, Items.of(surface, layout), layout, pages, job)
    return catalog


def _order(blocks: OrderedBlocks, compact: bool) -> tuple[Ordering, _Stretching | None]:
    with blocks.job.progress.stage(0, 0.45):
        tree = contour_tree(blocks)
    if tree is None:
        raise InputError(f"{blocks.surface.name} has no triangle with heights, so there is nothing to index.")
    with blocks.job.progress.stage(0.45, 1):
        return Ordering(blocks, tree), None if compact else _Stretching(*lay_out(tree, lifts(tree)))


def _narrowest(count: int) -> np.dtype[Any]:
    """Return the smaller of the format's two integer types that can number so many things."""
    return np.dtype("<u4" if count < 1 << 32 else "<i8")


def _sort_triangles(
    blocks: OrderedBlocks,
    ordering: Ordering,
    stretching: _Stretching | None,
    layout: Layout,
    pages: PageWriter,
) -> tuple[list[Any], list[list[sorting.Run]]]:
    """Write each block's table of ranks, and sort its triangles by birth for each tree.

    Return the catalog's entry for the addresses of the tables, and for each tree the sorted run of every
    block.
    """

    def work(number: int, block: OrderedBlock) -> tuple[int, Array, list[sorting.Run]]:
        ranks = ordering.ranks(number)
        if stretching:
            ranks = ranks._replace(
                pit=stretching.number.take(ranks.pit), peak=stretching.number.take(ranks.peak)
            )
        rows = blocks.rows_in(number, block)
        table = np.zeros((rows[-1] + 1, 3 if stretching else 1), layout.rank)
        table[rows] = np.column_stack(ranks[: table.shape[1]])
        rows, triangles = _sloping(block, ranks)
        items, (low, one, other) = packing.packed(triangles), triangles.heights.T
        high, lifts = np.maximum(one, other), list[Sequence[Any]]([(0, 0)])
        if stretching:
            arcs, ends = stretching.arcs, (ranks.pit.take(rows), ranks.peak.take(rows))
            lifts.append(
                tuple(
                    arcs.lift.take(arcs.carrying(*ends, level)) for level in (np.nextafter(low, np.inf), high)
                )
            )
        return number, table, [_by_birth(items, times, blocks.job) for times in lifetimes(low, high, lifts)]

    packing = Items.of(blocks.surface, layout)
    addresses, runs = np.full(len(blocks), NONE, np.int64), []
    for number, table, own in blocks.map(work):
        addresses[number] = pages.put(table).address
        runs.append(own)
    return described(pages.put(addresses)), list(map(list, zip(*runs)))


def _sloping(block: OrderedBlock, ranks: TriangleRanks) -> tuple[Ints, Crossed]:
    """Return which triangles of a block are not horizontal, and those with their corners from the lowest."""
    a, b, c = block.height.take(block.start).reshape(-1, 3).T
    rows = np.flatnonzero((a != b) | (b != c))
    lowest = np.where(a <= np.minimum(b, c), 0, 2 - (b <= c)).take(rows)
    corners = np.array([[0, 1, 2], [1, 2, 0], [2, 0, 1]]).take(lowest, axis=0).ravel()
    corners = block.start.take(corners + np.repeat(3 * rows, 3)).reshape(-1, 3)
    # Rotate the three bits with the corners. Multiplying by 9 (0b1001) sets two copies side by side.
    sides = (ranks.boundary_sides.take(rows) * 9 >> lowest) & 7
    return rows, Crossed(
        ranks.rank.take(rows), block.location.take(corners), block.height.take(corners), sides
    )


def _by_birth(items: Array, lifetimes: tuple[Ints, Ints], job: Job) -> sorting.Run:
    """Store records as a sorted run. Its keys are their births, which are thus left out of its rows."""
    birth, items["death"] = lifetimes
    rest = items.view(np.int64).reshape(-1, items.itemsize // 8)[:, DEATH:]
    return sorting.sort_run(birth, rest.view(f"V{items.itemsize - 8}").ravel(), job.scratch)
