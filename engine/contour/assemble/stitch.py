"""Joining fragments into rings.

Fragments are taken in rounds. A round joins what it can, puts the rings that have closed into the scratch
store, and hands the rest on as one small fragment. So memory holds one round, and the strands that cross
the front between traced and untraced blocks, however large the terrain is.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Array, Bools, Floats, Ints, ragged, tables
from ...arrays.graphs import components
from ...arrays.hashing import representatives
from ...arrays.lists import Chains, rank_lists
from ...arrays.scratch import Scratch, StoredTable
from ...runtime.limits import LIMITS
from ..trace.partial_map import NO_EQUIVALENCES, Equivalences, PartialMap, PartialRings, SeamLabels, combine
from ..trace.parts import fold
from .boundary import BoundaryJoins, join_along_boundary


class Rings(NamedTuple):
    level: Ints
    area: Floats  # positive for a hill, negative for a depression
    vertices: Ints
    corners: Ints
    part: Array  # of PART
    inner: Ints  # the region of the round just inside the ring
    outer: Ints  # and just outside


class Layout(NamedTuple):
    """Which plots, patches and regions of a round are one. Those handed on are the next one's first plots."""

    inherited: Ints  # the patch of each plot that the round before handed on
    fresh: Ints  # and of each plot of the round's own fragments
    region: Ints  # of each patch
    handed_on: Ints  # patches


class Round(NamedTuple):
    rings: StoredTable[Rings]
    layout: StoredTable[Layout]
    labels: range  # the fresh ones, counted through all blocks
    patches: int
    regions: int
    vertices: int


def stitch(partial_maps: Iterable[PartialMap], scratch: Scratch) -> list[Round]:
    """The rings of a whole terrain, from its fragments in any order."""
    rounds: list[Round] = []
    pending: list[PartialMap] = []
    rows = inherited_rows = 0
    labels = range(0)
    for partial_map in partial_maps:
        # Waiting for as many new rows as were inherited keeps the work linear when the front is long.
        if rows >= max(LIMITS.round_rows, inherited_rows):
            finished, rest = _join(combine(pending), labels, scratch)
            rounds.append(finished)
            pending, rows, inherited_rows, labels = [rest], 0, rest.rows, range(labels.stop, labels.stop)
        partial_map.partial_rings.part["label"] = partial_map.partial_rings.low[:, 0] + labels.stop
        pending.append(partial_map)
        rows, labels = rows + partial_map.rows, range(labels.start, labels.stop + partial_map.labels)
    if pending:
        rounds.append(_join(combine(pending), labels, scratch)[0])
    return rounds


def _join(partial_map: PartialMap, fresh: range, scratch: Scratch) -> tuple[Round, PartialMap]:
    partial_rings = partial_map.partial_rings
    joins, boundary_paths = join_along_boundary(partial_rings, partial_map.boundary_paths, scratch)
    successor = tables.find(partial_rings.head, partial_rings.tail)
    at_seam = np.flatnonzero(successor != NONE)
    equivalences = [
        partial_map.equivalences,
        *_equivalences_between(partial_rings, at_seam, successor[at_seam]),
    ]
    same_region = tables.concatenate(
        [partial_map.same_region, *_equivalences_between(partial_rings, joins.source, joins.target)]
    )
    successor[joins.source] = joins.target
    _extend(partial_rings, joins, scratch)

    partial_rings = _contract(partial_rings, rank_lists(successor), scratch)
    is_dropped = partial_rings.is_degenerate
    equivalences.append(Equivalences(partial_rings.low[is_dropped, 0], partial_rings.high[is_dropped, 0]))
    patch, patches, seam_labels = _patches(partial_map, equivalences)
    region, regions = components(patches, patch[same_region.one], patch[same_region.other])
    partial_rings = tables.select(_renumbered(partial_rings, patch), ~is_dropped)

    rings = _as_rings(partial_rings, region)
    is_settled = _settle(
        partial_rings.head == partial_rings.tail, rings, tables.flags(regions, region[seam_labels.label])
    )
    rings, partial_rings = tables.select(rings, is_settled), tables.select(partial_rings, ~is_settled)
    handed_on, rest = _rest(
        PartialMap(partial_rings, boundary_paths, seam_labels, NO_EQUIVALENCES, patches), region
    )
    inherited = partial_map.labels - len(fresh)
    layout = Layout(patch[:inherited], patch[inherited:], region, handed_on)
    vertices = int(rings.vertices.sum())
    return Round(scratch.put_table(rings), scratch.put_table(layout), fresh, patches, regions, vertices), rest


def _equivalences_between(partial_rings: PartialRings, before: Ints, after: Ints) -> list[Equivalences]:
    return [Equivalences(side[before, 1], side[after, 0]) for side in (partial_rings.low, partial_rings.high)]


def _extend(partial_rings: PartialRings, joins: BoundaryJoins, scratch: Scratch) -> None:
    """Make each bridge the end of the strand that it leaves."""
    parts = np.column_stack([partial_rings.part[joins.source], joins.parts])
    is_used = parts["size"] > 0
    partial_rings.part[joins.source] = fold(parts[is_used], ragged.offsets_of(is_used.sum(axis=1)), scratch)
    partial_rings.corners[joins.source] += joins.corners
    partial_rings.area[joins.source] += joins.area
    partial_rings.tied_area[joins.source] = np.nan  # an open line needs no area to be drawn


def _contract(partial_rings: PartialRings, chains: Chains, scratch: Scratch) -> PartialRings:
    """One strand for each chain of strands."""

    def total(column: Array) -> Array:
        return ragged.sums(column.take(chains.order), chains.offsets)

    first, last = chains.first, chains.last
    joined = PartialRings(
        head=partial_rings.head[first],
        tail=np.where(chains.closed, partial_rings.head[first], partial_rings.tail[last]),
        level=partial_rings.level[first],
        low=np.column_stack([partial_rings.low[first, 0], partial_rings.low[last, 1]]),
        high=np.column_stack([partial_rings.high[first, 0], partial_rings.high[last, 1]]),
        part=fold(tables.take_records(partial_rings.part, chains.order), chains.offsets, scratch),
        vertices=total(partial_rings.vertices),
        corners=total(partial_rings.corners),
        area=total(partial_rings.area),
        tied_length=total(partial_rings.tied_length),
        tied_area=total(partial_rings.tied_area),
    )
    # In the order of the blocks, neighbours on the map are neighbours in the scratch store.
    return tables.select(joined, np.argsort(ragged.minima(chains.order, chains.offsets), kind="stable"))


def _patches(partial_map: PartialMap, equivalences: list[Equivalences]) -> tuple[Ints, int, SeamLabels]:
    """Each plot's patch as far as is known, how many there are, and the portals that are still open."""
    seam_labels = partial_map.seam_labels
    here, there = tables.twins(seam_labels.key)
    equivalences = [*equivalences, Equivalences(seam_labels.label[here], seam_labels.label[there])]
    patch, patches = components(partial_map.labels, *tables.concatenate(equivalences))
    seam_labels = tables.select(seam_labels, ~tables.flags(len(seam_labels.key), here, there))
    return patch, patches, seam_labels._replace(label=patch[seam_labels.label])


def _renumbered(partial_rings: PartialRings, label: Ints) -> PartialRings:
    return partial_rings._replace(low=label[partial_rings.low], high=label[partial_rings.high])


def _as_rings(partial_rings: PartialRings, region: Ints) -> Rings:
    """For a strand that is not closed, `inner` and `outer` are just its two sides."""
    low, high, is_hill = (
        region[partial_rings.low[:, 0]],
        region[partial_rings.high[:, 0]],
        partial_rings.area > 0,
    )
    inner, outer = np.where(is_hill, high, low), np.where(is_hill, low, high)
    return Rings(
        partial_rings.level,
        partial_rings.area,
        partial_rings.vertices,
        partial_rings.corners,
        partial_rings.part,
        inner,
        outer,
    )


def _settle(is_closed: Bools, rings: Rings, has_seam_label: Bools) -> Bools:
    """Which strands are done with.

    A closed ring waits while there is an untraced hole inside it, so that no ring is settled in an earlier
    round than its children.
    """
    is_settled, is_exposed, waiting = is_closed, has_seam_label, ~is_closed
    while True:
        is_exposed[rings.inner[waiting]] = is_exposed[rings.outer[waiting]] = True
        waiting = is_settled & is_exposed[rings.inner]
        if not waiting.any():
            return is_settled
        is_settled &= ~waiting


def _rest(unsettled: PartialMap, region: Ints) -> tuple[Ints, PartialMap]:
    """The patches that the next round must know, and the fragment that has just those as its plots."""
    partial_rings, seam_labels = unsettled.partial_rings, unsettled.seam_labels
    is_exposed = tables.flags(unsettled.labels, partial_rings.low, partial_rings.high, seam_labels.label)
    handed_on, label = np.flatnonzero(is_exposed), np.cumsum(is_exposed, dtype=np.int64) - 1
    return handed_on, unsettled._replace(
        partial_rings=_renumbered(partial_rings, label),
        seam_labels=seam_labels._replace(label=label[seam_labels.label]),
        labels=len(handed_on),
        same_region=Equivalences(np.arange(len(handed_on)), representatives([region[handed_on]])),
    )
