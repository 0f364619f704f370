"""Stitching the partial maps of blocks into rings.

Blocks are taken in *rounds*. A round links partial rings by list ranking, merges labels by connected
components, and puts the complete rings into the scratch store. It carries the rest into the next round as one
small partial map. So memory holds only one round, and the partial rings that cross the front between traced
and untraced blocks, however large the terrain is.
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
    """The rings that one round completed."""

    level: Ints
    area: Floats  # positive for a hill, negative for a depression
    vertices: Ints  # how many points its sections have
    boundary_vertices: Ints  # how many vertices of the terrain's boundary it passes between its lines
    part: Array  # of PART: where its points are stored
    inner: Ints  # the region just inside the ring, as numbered in this round
    outer: Ints  # the region just outside it


class RoundLabels(NamedTuple):
    """How the labels of one round are grouped into patches, and its patches into regions."""

    inherited: Ints  # the patch of each label that was carried from the round before
    fresh: Ints  # the patch of each label of the round's own blocks
    region: Ints  # the region of each patch
    carried: Ints  # the patches that are carried into the next round, where they are the first labels


class Round(NamedTuple):
    """The result of one round of stitching. Its tables are in the scratch store."""

    rings: StoredTable[Rings]
    labelling: StoredTable[RoundLabels]
    labels: range  # those of its own blocks, numbered through all blocks
    patches: int  # how many it has
    regions: int  # how many it has
    vertices: int  # the total of `Rings.vertices`


def stitch(partial_maps: Iterable[PartialMap], scratch: Scratch) -> list[Round]:
    """Return the rings of a whole terrain, round by round, from its blocks' partial maps in any order."""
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
    """Stitch one round. Return it, and the partial map to carry into the next.

    `fresh` is the range of the labels of the round's own blocks, which follow the inherited ones.
    """
    partial_rings = partial_map.partial_rings
    joins, boundary_paths = join_along_boundary(partial_rings, partial_map.boundary_paths, scratch)
    successor = tables.find(partial_rings.head, partial_rings.tail)
    at_seam = np.flatnonzero(successor != NONE)
    equivalences = [
        partial_map.equivalences,
        *_equivalences_between(partial_rings, at_seam, successor[at_seam]),
    ]
    # Lines that are joined along the boundary have the same regions beside them, but maybe other patches.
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
    is_complete = _complete(
        partial_rings.head == partial_rings.tail, rings, tables.flags(regions, region[seam_labels.label])
    )
    rings, partial_rings = tables.select(rings, is_complete), tables.select(partial_rings, ~is_complete)
    carried, rest = _to_carry(
        PartialMap(partial_rings, boundary_paths, seam_labels, NO_EQUIVALENCES, patches), region
    )
    inherited = partial_map.labels - len(fresh)
    labelling = RoundLabels(patch[:inherited], patch[inherited:], region, carried)
    vertices = int(rings.vertices.sum())
    stored = scratch.put_table(rings), scratch.put_table(labelling)
    return Round(*stored, fresh, patches, regions, vertices), rest


def _equivalences_between(partial_rings: PartialRings, before: Ints, after: Ints) -> list[Equivalences]:
    """Pair the labels at the tail of each of `before` with those at the head of `after`, on both sides."""
    return [Equivalences(side[before, 1], side[after, 0]) for side in (partial_rings.low, partial_rings.high)]


def _extend(partial_rings: PartialRings, joins: BoundaryJoins, scratch: Scratch) -> None:
    """Append each join's run of the boundary, in place, to the partial ring that it leaves."""
    parts = np.column_stack([partial_rings.part[joins.source], joins.parts])
    is_used = parts["size"] > 0
    partial_rings.part[joins.source] = fold(parts[is_used], ragged.offsets_of(is_used.sum(axis=1)), scratch)
    partial_rings.boundary_vertices[joins.source] += joins.boundary_vertices
    partial_rings.area[joins.source] += joins.area
    partial_rings.tied_area[joins.source] = np.nan  # an open line needs no area to be drawn


def _contract(partial_rings: PartialRings, chains: Chains, scratch: Scratch) -> PartialRings:
    """Merge each chain of partial rings into one."""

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
        boundary_vertices=total(partial_rings.boundary_vertices),
        area=total(partial_rings.area),
        tied_length=total(partial_rings.tied_length),
        tied_area=total(partial_rings.tied_area),
    )
    # In the order of the blocks, neighbours on the map are neighbours in the scratch store.
    return tables.select(joined, np.argsort(ragged.minima(chains.order, chains.offsets), kind="stable"))


def _patches(partial_map: PartialMap, equivalences: list[Equivalences]) -> tuple[Ints, int, SeamLabels]:
    """Return each label's patch so far, the number of patches, and the seam labels still unmatched."""
    seam_labels = partial_map.seam_labels
    here, there = tables.equal_pairs(seam_labels.key)
    equivalences = [*equivalences, Equivalences(seam_labels.label[here], seam_labels.label[there])]
    patch, patches = components(partial_map.labels, *tables.concatenate(equivalences))
    seam_labels = tables.select(seam_labels, ~tables.flags(len(seam_labels.key), here, there))
    return patch, patches, seam_labels._replace(label=patch[seam_labels.label])


def _renumbered(partial_rings: PartialRings, label: Ints) -> PartialRings:
    return partial_rings._replace(low=label[partial_rings.low], high=label[partial_rings.high])


def _as_rings(partial_rings: PartialRings, region: Ints) -> Rings:
    """Return partial rings as `Rings`. For one that is not closed, `inner` and `outer` are just its sides."""
    low = region[partial_rings.low[:, 0]]
    high, is_hill = region[partial_rings.high[:, 0]], partial_rings.area > 0
    inner, outer = np.where(is_hill, high, low), np.where(is_hill, low, high)
    return Rings(
        partial_rings.level,
        partial_rings.area,
        partial_rings.vertices,
        partial_rings.boundary_vertices,
        partial_rings.part,
        inner,
        outer,
    )


def _complete(is_closed: Bools, rings: Rings, has_seam_label: Bools) -> Bools:
    """Return which partial rings are complete, and can be stored. `has_seam_label` is by region.

    A closed ring waits while an untraced block lies inside it, so that no ring is stored in an earlier round
    than its children.
    """
    is_complete, is_open, waiting = is_closed, has_seam_label, ~is_closed
    while True:
        is_open[rings.inner[waiting]] = is_open[rings.outer[waiting]] = True
        waiting = is_complete & is_open[rings.inner]
        if not waiting.any():
            return is_complete
        is_complete &= ~waiting


def _to_carry(incomplete: PartialMap, region: Ints) -> tuple[Ints, PartialMap]:
    """Return the patches that the next round needs, and the partial map that has those as its labels."""
    partial_rings, seam_labels = incomplete.partial_rings, incomplete.seam_labels
    is_open = tables.flags(incomplete.labels, partial_rings.low, partial_rings.high, seam_labels.label)
    carried, label = np.flatnonzero(is_open), np.cumsum(is_open, dtype=np.int64) - 1
    return carried, incomplete._replace(
        partial_rings=_renumbered(partial_rings, label),
        seam_labels=seam_labels._replace(label=label[seam_labels.label]),
        labels=len(carried),
        same_region=Equivalences(np.arange(len(carried)), representatives([region[carried]])),
    )
