"""Writing all of an index."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..arrays import NONE, Array, Floats, Ints, sorting, tables
from ..errors import InputError
from ..jobs.tree import sheets_of
from ..runtime.job import Job
from ..runtime.limits import LIMITS
from ..terrain.grid.grid import Grid
from ..terrain.terrain import Terrain
from ..topology.arcs import Arcs, lay_out
from ..topology.ordered_block import Sheet, Sheets
from ..topology.ordering import Marks, Ordering
from ..topology.stretching import lifts
from ..topology.trees import contour_tree
from .btree import write_tree
from .flat_borders import write_shores
from .leaves import Layout
from .pages import PageWriter, described, receipt
from .stored_surface import write_grid, write_tin
from .times import lifetimes


class _Stretching(NamedTuple):
    arcs: Arcs
    number: Ints  # of each node, among the arcs


def build(terrain: Terrain, pages: PageWriter, job: Job, *, compact: bool) -> dict[str, Any]:
    """Returns the catalog."""
    sheets = sheets_of(terrain, job)
    surface, warnings = sheets.surface, job.progress.warnings
    catalog: dict[str, Any] = {"crs": surface.crs, "heights": terrain._heights, "warnings": [*warnings]}
    if (templates := [warning.template for warning in warnings]) != warnings:
        catalog["warning_templates"] = templates
    with job.progress.stage_until(0.35):
        ordering, stretching = _order(sheets, compact)
    with job.progress.stage(0.35, 0.36):
        if isinstance(surface, Grid):
            catalog["grid"] = {**write_grid(surface, pages, job), "sheet_side": LIMITS.grid_block_side}
            place, height = _narrowest(surface.size), receipt(catalog["grid"]["tiles"]).dtype
        else:
            catalog["tin"] = write_tin(surface, pages, job)
            place, height = np.dtype("<c16"), np.dtype("<f8")

    layouts = {
        "levels": Layout(_narrowest(ordering.triangles), place, height, is_stretched=False, has_ranks=compact)
    }
    catalog |= {"triangles": ordering.triangles, "types": [dtype.str for dtype in layouts["levels"][:3]]}
    if stretching:
        layouts["stretched"] = layouts["levels"]._replace(is_stretched=True, has_ranks=True)
        catalog["arcs"] = [described(pages.put(np.asarray(column))) for column in stretching.arcs]
    with job.progress.stage(0.36, 0.4):
        catalog["shores"] = write_shores(sheets, layouts["levels"], pages)
    with job.progress.stage(0.4, 0.55):
        catalog["marks"], runs = _sort_triangles(sheets, ordering, stretching, list(layouts.values()), pages)
    del ordering, stretching
    with job.progress.stage(0.55, 1):
        for (name, layout), own in job.progress.in_turn(list(zip(layouts.items(), runs))):
            catalog[name] = write_tree(own, layout, pages, job)
    return catalog


def _order(sheets: Sheets, compact: bool) -> tuple[Ordering, _Stretching | None]:
    with sheets.job.progress.stage(0, 0.45):
        tree = contour_tree(sheets)
    if tree is None:
        raise InputError(f"{sheets.surface.name} has no triangle with heights, so there is nothing to index.")
    with sheets.job.progress.stage(0.45, 1):
        return Ordering(sheets, tree), None if compact else _Stretching(*lay_out(tree, lifts(tree)))


def _narrowest(count: int) -> np.dtype[Any]:
    return np.dtype("<u4" if count < 1 << 32 else "<i8")


def _sort_triangles(
    sheets: Sheets,
    ordering: Ordering,
    stretching: _Stretching | None,
    layouts: list[Layout],
    pages: PageWriter,
) -> tuple[list[Any], list[list[sorting.Run]]]:
    """Write each sheet's marks, and sort its triangles by birth for each tree."""

    def work(number: int, sheet: Sheet) -> tuple[int, Array, list[sorting.Run]]:
        marks = ordering.marks(number)
        if stretching:
            marks = marks._replace(
                pit=stretching.number.take(marks.pit), peak=stretching.number.take(marks.peak)
            )
        table = np.zeros((sheet.row[-1] + 1, 3 if stretching else 1), layouts[0].rank)
        table[sheet.row] = np.column_stack(marks[: table.shape[1]])
        sloping = _Sloping.of(sheet, marks)
        items = (
            sloping.items(layout, stretching.arcs if stretching and layout.is_stretched else None)
            for layout in layouts
        )
        return (
            number,
            table,
            [
                sorting.sort_run(own["birth"], own.view(f"V{own.itemsize}"), sheets.job.scratch)
                for own in items
            ],
        )

    addresses, runs = np.full(len(sheets), NONE, np.int64), []
    for number, table, own in sheets.map(work):
        addresses[number] = pages.put(table).address
        runs.append(own)
    return described(pages.put(addresses)), list(map(list, zip(*runs)))


class _Sloping(NamedTuple):
    """The triangles of a sheet that any level crosses, as `Crossed` has them."""

    places: Array
    heights: Floats
    marks: Marks

    @classmethod
    def of(cls, sheet: Sheet, marks: Marks) -> _Sloping:
        a, b, c = sheet.height.take(sheet.start).reshape(-1, 3).T
        rows = np.flatnonzero((a != b) | (b != c))
        lowest = np.where(a <= np.minimum(b, c), 0, 2 - (b <= c)).take(rows)
        corners = sheet.start.take(
            3 * rows[:, None] + np.array([[0, 1, 2], [1, 2, 0], [2, 0, 1]]).take(lowest, axis=0)
        )
        marks = tables.select(marks, rows)
        walls = (marks.walls * 9 >> lowest) & 7
        return cls(sheet.place.take(corners), sheet.height.take(corners), marks._replace(walls=walls))

    def items(self, layout: Layout, arcs: Arcs | None) -> Array:
        rank, pit, peak, walls = self.marks
        lowest, highest = self.heights[:, 0], np.maximum(self.heights[:, 1], self.heights[:, 2])
        items, lift = np.zeros(len(rank), layout.item), np.zeros((2, len(rank)), np.int32)
        if arcs:
            for end, level in enumerate((np.nextafter(lowest, np.inf), highest)):
                items["lifts"][:, end] = lift[end] = arcs.lift.take(arcs.carrying(pit, peak, level))
        items["birth"], items["death"] = lifetimes(lowest, highest, lift)
        items["rank"], items["places"], items["heights"], items["walls"] = (
            rank,
            self.places,
            self.heights,
            walls,
        )
        return items
