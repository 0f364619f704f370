"""The border triangles of each large flat: those that have a corner on the flat, and a lower corner.

These are the triangles in which the contour at the flat's own height passes the flat. They are stored in
short *runs* along a Hilbert curve, under an R-tree, so that the line nearest to a point on a lake is found
without reading the lake. The catalog has them under the key "shores".
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Collection, Iterator
from typing import Any, NamedTuple

import numpy as np

from ..arrays import NONE, Array, Floats, Ints, listed, ragged, tables
from ..arrays.curve import hilbert_keys
from ..arrays.scratch import Stored
from ..runtime.limits import LIMITS
from ..terrain.half_edges import ends_of
from ..terrain.surface import Surface
from ..terrain.tin.tin import Tin
from ..terrain.triangle_block import Triangles
from ..topology.large_flats import LargeFlats
from ..topology.ordered_block import OrderedBlock, OrderedBlocks
from .boxes import Tiers, boxes_round, write_boxes
from .leaves import Layout
from .pages import PagedColumn, PageReader, PageWriter, described, stored_from

FLAT = np.dtype("<i4")


class _Runs(NamedTuple):
    """A table of runs. Each run is some border triangles of one flat, from one block."""

    flat: Ints
    address: Ints  # of its first record
    size: Ints  # how many triangles it has
    box: Floats  # [run, 4] -> west, south, east, north


def _record(surface: Surface, layout: Layout) -> np.dtype[Any]:
    """Return the type of a stored border triangle.

    Its "numbers" are its id, and in a TIN also the id of its first half-edge, which in a grid follows from
    the id.
    """
    numbers = ("<i8", (2,)) if isinstance(surface, Tin) else (layout.rank, (1,))
    return np.dtype([("numbers", *numbers), ("locations", layout.location, 3), ("heights", layout.height, 3)])


def write_flat_borders(blocks: OrderedBlocks, layout: Layout, pages: PageWriter) -> dict[str, Any] | None:
    """Write the borders and return their entry in the catalog, or None if there is no large flat."""
    with blocks.job.progress.stage(0, 0.4):
        flats = LargeFlats(blocks)
    if not flats.count:
        return None

    def work(number: int, block: OrderedBlock) -> tuple[int, Array, Array, _Runs]:
        flat = flats.of_vertices(number, block).take(block.start)
        rows = blocks.rows_in(number, block)
        return number, _flats_of_triangles(block, rows, flat), *_border(blocks.surface, layout, block, flat)

    addresses, runs = np.full(len(blocks), NONE, np.int64), []
    with blocks.job.progress.stage(0.4, 1):
        for number, table, records, own in blocks.map(work, numbers=flats.blocks):
            if (table != NONE).any():
                addresses[number] = pages.put(table).address
            runs.append(own._replace(address=own.address + pages.address))
            pages.write(records.tobytes())
    return {
        "flats": described(pages.put(addresses)),
        **_write_runs(tables.concatenate(runs), flats.count, blocks.surface, pages),
    }


def _flats_of_triangles(block: OrderedBlock, rows: Ints, flat: Ints) -> Array:
    """Return a block's table of the large flat that each triangle has an edge on, or NONE.

    `rows` has each triangle's row in that table, and `flat` has the large flat at the start of each
    half-edge.
    """
    horizontal = np.flatnonzero((flat != NONE) & (flat == ends_of(flat)))
    table = np.full(rows[-1] + 1, NONE, FLAT)
    table[rows.take(horizontal // 3)] = flat.take(horizontal)
    return table


def _border(surface: Surface, layout: Layout, block: OrderedBlock, flat: Ints) -> tuple[Array, _Runs]:
    """Return the records of a block's border triangles, and their runs. Addresses count from the first."""
    corners = block.start.reshape(-1, 3)
    leaving = np.flatnonzero((flat != NONE) & (flat != ends_of(flat)))  # one for each flat of a triangle
    heights = block.height.take(corners.take(leaving // 3, axis=0))
    leaving = leaving[heights.min(axis=1) < block.height.take(block.start.take(leaving))]
    points = surface.points_of(block.location.take(block.start.take(leaving)))
    leaving = leaving[_along_each_flat(flat.take(leaving), points.real, points.imag, surface)]

    triangle, flat = leaving // 3, flat.take(leaving)
    records, corners = np.zeros(len(triangle), _record(surface, layout)), corners.take(triangle, axis=0)
    records["locations"], records["heights"] = block.location.take(corners), block.height.take(corners)
    numbers = np.column_stack([block.id.take(triangle), 3 * block.number.take(triangle)])
    records["numbers"] = numbers[:, : records["numbers"].shape[1]]

    firsts = np.flatnonzero(
        (np.arange(len(flat)) - np.searchsorted(flat, flat)) % LIMITS.flat_border_run_triangles == 0
    )
    points = surface.points_of(block.location.take(corners.ravel()))
    boxes = boxes_round(np.column_stack([points.real, points.imag] * 2), 3 * firsts)
    return records, _Runs(flat[firsts], firsts * records.itemsize, np.diff(firsts, append=len(flat)), boxes)


def _along_each_flat(flat: Ints, x: Floats, y: Floats, surface: Surface) -> Ints:
    """Return the order that sorts points by flat, and then along a Hilbert curve."""
    order: Ints = np.lexsort([hilbert_keys(x, y, surface.extent), flat])
    return order


def _write_runs(runs: _Runs, flats: int, surface: Surface, pages: PageWriter) -> dict[str, Any]:
    runs = tables.select(runs, _along_each_flat(runs.flat, runs.box[:, 0], runs.box[:, 1], surface))
    return {
        "first_runs": described(pages.put(ragged.offsets_of(np.bincount(runs.flat, minlength=flats)))),
        "runs": described(pages.put(np.column_stack([runs.address, runs.size]).astype(np.int64))),
        **write_boxes(runs.box, pages),
    }


class FlatBorders:
    """The borders of the large flats in an open index."""

    def __init__(self, about: dict[str, Any], pages: PageReader, surface: Surface, layout: Layout) -> None:
        self._pages, self._surface, self._record = pages, surface, _record(surface, layout)
        self._flats, self._first_runs = (
            PagedColumn(pages, stored_from(about[name], "i", None)) for name in ("flats", "first_runs")
        )
        self._runs = stored_from(about["runs"], "i", None, 2)
        self._tiers = Tiers(about, pages, self._runs.shape[0])

    def flat_of(self, block: int, row: int) -> int:
        """Return the large flat that a triangle has an edge on, or NONE. See `Index.block_and_row`."""
        address = int(self._flats[block])
        if address == NONE:
            return NONE
        return int(self._pages.get(Stored(address, FLAT, (row + 1,)).rows(row, row + 1))[0])

    def nearest_runs(
        self, flats: Collection[int], distances: Callable[[Floats], Floats]
    ) -> Iterator[tuple[float, int]]:
        """Yield the distance to the box of each run of some flats, and the run's number, nearest first.

        `distances` measures the distance to each of some boxes. This is a best-first search of the R-tree,
        which reads a box's children only when that box is the nearest one left.
        """
        ends = (listed(self._first_runs.take(np.array([flat, flat + 1]))) for flat in flats)
        depth, spans = len(self._tiers), [(first, stop) for first, stop in ends if first < stop]
        queue = [(0.0, 0, 0)] if spans else []
        while queue:
            distance, tier, number = heapq.heappop(queue)
            if tier == depth:
                yield distance, number
                continue
            first_child, boxes = self._tiers.children(tier, number)
            width = self._tiers.fan_out ** (depth - 1 - tier)  # how many runs are under each child
            for child, to_child in enumerate(listed(distances(boxes)), first_child):
                if any(first < (child + 1) * width and child * width < stop for first, stop in spans):
                    heapq.heappush(queue, (to_child, tier + 1, child))

    def triangles(self, run: int) -> Triangles:
        """Read the triangles of a run. They belong to no loaded block, so their vertices have no numbers."""
        address, size = listed(self._pages.get(self._runs.rows(run, run + 1)).ravel())
        records = self._pages.get(Stored(address, self._record, (size,)))
        self._pages.require(np.isfinite(records["heights"]).all(), "a triangle has no height")
        numbers, unknown = records["numbers"].astype(np.int64), np.full((size, 3), NONE, np.int64)
        first_half_edge = numbers[:, 1:] if numbers.shape[1] > 1 else 3 * (numbers - 1)
        half_edges = first_half_edge + np.arange(3)
        points = self._surface.points_of(records["locations"].ravel()).reshape(-1, 3)
        return Triangles(unknown, points, records["heights"].astype(np.float64), half_edges, numbers[:, 0])
