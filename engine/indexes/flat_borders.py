"""The *shore* of each large flat: the triangles that touch it, and that its own level crosses.

They are kept in short runs under an R-tree, so that the line nearest to a point on a lake is found without
reading the lake.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Collection, Iterator
from typing import Any, NamedTuple

import numpy as np

from ..arrays import NONE, Array, Floats, Ints, listed, ragged, tables
from ..arrays.curve import hilbert_keys
from ..arrays.scratch import Stored
from ..contour.walk.walker import Faces
from ..runtime.limits import LIMITS
from ..terrain.terrain import Surface
from ..terrain.tin.linking import ends_of
from ..terrain.tin.tin import Tin
from ..topology.large_flats import LargeFlats
from ..topology.ordered_block import Sheet, Sheets, points_of
from .boxes import Tiers, boxes_round, write_boxes
from .leaves import Layout
from .pages import PagedColumn, PageReader, PageWriter, described, receipt

FLAT = np.dtype("<i4")


class _Runs(NamedTuple):
    flat: Ints
    address: Ints
    size: Ints
    box: Floats


def _record(surface: Surface, layout: Layout) -> np.dtype[Any]:
    """A triangle's id is enough to find it in a grid. A TIN needs its first half-edge too."""
    numbers = ("<i8", (2,)) if isinstance(surface, Tin) else (layout.rank, (1,))
    return np.dtype([("numbers", *numbers), ("places", layout.place, 3), ("heights", layout.height, 3)])


def write_shores(sheets: Sheets, layout: Layout, pages: PageWriter) -> dict[str, Any] | None:
    """None if there is no large flat."""
    with sheets.job.progress.stage(0, 0.4):
        flats = LargeFlats(sheets)
    if not flats.count:
        return None

    def work(number: int, sheet: Sheet) -> tuple[int, Array, Array, _Runs]:
        flat = flats.of_vertices(number, sheet).take(sheet.start)
        return number, _flats_of_triangles(sheet, flat), *_shore(sheets.surface, layout, number, sheet, flat)

    addresses, runs = np.full(len(sheets), NONE, np.int64), []
    with sheets.job.progress.stage(0.4, 1):
        for number, table, records, own in sheets.map(work):
            if (table != NONE).any():
                addresses[number] = pages.put(table).address
            runs.append(own._replace(address=own.address + pages.address))
            pages.write(records.tobytes())
    return {
        "flats": described(pages.put(addresses)),
        **_write_runs(tables.concatenate(runs), flats.count, sheets.surface, pages),
    }


def _flats_of_triangles(sheet: Sheet, flat: Ints) -> Array:
    """That of each one's level edge. `flat` is that of the start of each half-edge."""
    level = np.flatnonzero((flat != NONE) & (flat == ends_of(flat)))
    table = np.full(sheet.row[-1] + 1, NONE, FLAT)
    table[sheet.row.take(level // 3)] = flat.take(level)
    return table


def _shore(surface: Surface, layout: Layout, number: int, sheet: Sheet, flat: Ints) -> tuple[Array, _Runs]:
    """A sheet's records, and their runs, with addresses from the first."""
    corners = sheet.start.reshape(-1, 3)
    leaving = np.flatnonzero((flat != NONE) & (flat != ends_of(flat)))  # one for each flat of a triangle
    heights = sheet.height.take(corners.take(leaving // 3, axis=0))
    leaving = leaving[heights.min(axis=1) < sheet.height.take(sheet.start.take(leaving))]
    points = points_of(surface, sheet.place.take(sheet.start.take(leaving)))
    leaving = leaving[_along_each_flat(flat.take(leaving), points.real, points.imag, surface)]

    face, flat = leaving // 3, flat.take(leaving)
    records, corners = np.zeros(len(face), _record(surface, layout)), corners.take(face, axis=0)
    records["places"], records["heights"] = sheet.place.take(corners), sheet.height.take(corners)
    records["numbers"][:, 0] = sheet.id.take(face)
    if isinstance(surface, Tin):
        records["numbers"][:, 1] = surface.blocks[number].first + 3 * face

    firsts = np.flatnonzero(
        (np.arange(len(flat)) - np.searchsorted(flat, flat)) % LIMITS.flat_border_run_triangles == 0
    )
    points = points_of(surface, sheet.place.take(corners.ravel()))
    boxes = boxes_round(np.column_stack([points.real, points.imag] * 2), 3 * firsts)
    return records, _Runs(flat[firsts], firsts * records.itemsize, np.diff(firsts, append=len(flat)), boxes)


def _along_each_flat(flat: Ints, x: Floats, y: Floats, surface: Surface) -> Ints:
    order: Ints = np.lexsort([hilbert_keys(x, y, surface.extent), flat])
    return order


def _write_runs(runs: _Runs, flats: int, surface: Surface, pages: PageWriter) -> dict[str, Any]:
    runs = tables.select(runs, _along_each_flat(runs.flat, runs.box[:, 0], runs.box[:, 1], surface))
    return {
        "first_runs": described(pages.put(ragged.offsets_of(np.bincount(runs.flat, minlength=flats)))),
        "runs": described(pages.put(np.column_stack([runs.address, runs.size]).astype(np.int64))),
        **write_boxes(runs.box, pages),
    }


class Shores:
    def __init__(self, about: dict[str, Any], pages: PageReader, surface: Surface, layout: Layout) -> None:
        self._pages, self._surface, self._record = pages, surface, _record(surface, layout)
        self._flats, self._first_runs = (
            PagedColumn(pages, receipt(about[name])) for name in ("flats", "first_runs")
        )
        self._runs, self._tiers = receipt(about["runs"]), Tiers(about, pages)

    def flat_of(self, sheet: int, row: int) -> int:
        """The large flat that a triangle has an edge on, or NONE."""
        address = int(self._flats[sheet])
        if address == NONE:
            return NONE
        return int(self._pages.get(Stored(address, FLAT, (row + 1,)).rows(row, row + 1))[0])

    def nearest_runs(
        self, flats: Collection[int], distances: Callable[[Floats], Floats]
    ) -> Iterator[tuple[float, int]]:
        """Those of some flats, each after the distance to its box. A box is opened only when it is next."""
        ends = (listed(self._first_runs.take(np.array([flat, flat + 1]))) for flat in flats)
        depth, spans = len(self._tiers), [(first, stop) for first, stop in ends if first < stop]
        queue = [(0.0, 0, 0)] if spans else []
        while queue:
            distance, tier, number = heapq.heappop(queue)
            if tier == depth:
                yield distance, number
                continue
            eldest, boxes = self._tiers.children(tier, number)
            width = self._tiers.fan_out ** (depth - 1 - tier)  # the runs under each
            for child, away in enumerate(listed(distances(boxes)), eldest):
                if any(first < (child + 1) * width and child * width < stop for first, stop in spans):
                    heapq.heappush(queue, (away, tier + 1, child))

    def faces(self, run: int) -> Faces:
        """Their vertices have no numbers, and on a grid nor have their half-edges."""
        address, size = listed(self._pages.get(self._runs.rows(run, run + 1)).ravel())
        records = self._pages.get(Stored(address, self._record, (size,)))
        numbers, unknown = records["numbers"].astype(np.int64), np.full((size, 3), NONE, np.int64)
        half_edges = numbers[:, 1:] + np.arange(3) if isinstance(self._surface, Tin) else unknown
        points = points_of(self._surface, records["places"].ravel()).reshape(-1, 3)
        return Faces(unknown, points, records["heights"].astype(np.float64), half_edges, numbers[:, 0])
