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
from ..trace.partial_map import NO_EQUIVALENCES, Equivalences, PartialMap, SeamLabels, Strands, combine
from ..trace.parts import fold
from .boundary import Bridges, bridge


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
        partial_map.strands.part["label"] = partial_map.strands.low[:, 0] + labels.stop
        pending.append(partial_map)
        rows, labels = rows + partial_map.rows, range(labels.start, labels.stop + partial_map.labels)
    if pending:
        rounds.append(_join(combine(pending), labels, scratch)[0])
    return rounds


def _join(partial_map: PartialMap, fresh: range, scratch: Scratch) -> tuple[Round, PartialMap]:
    strands = partial_map.strands
    bridges, boundary_paths = bridge(strands, partial_map.boundary_paths, scratch)
    successor = tables.find(strands.head, strands.tail)
    at_seam = np.flatnonzero(successor != NONE)
    links = [partial_map.links, *_links_between(strands, at_seam, successor[at_seam])]
    bridged = tables.concatenate(
        [partial_map.bridged, *_links_between(strands, bridges.source, bridges.target)]
    )
    successor[bridges.source] = bridges.target
    _extend(strands, bridges, scratch)

    strands = _contract(strands, rank_lists(successor), scratch)
    is_dropped = strands.is_degenerate
    links.append(Equivalences(strands.low[is_dropped, 0], strands.high[is_dropped, 0]))
    patch, patches, seam_labels = _patches(partial_map, links)
    region, regions = components(patches, patch[bridged.one], patch[bridged.other])
    strands = tables.select(_renumbered(strands, patch), ~is_dropped)

    rings = _as_rings(strands, region)
    is_settled = _settle(
        strands.head == strands.tail, rings, tables.flags(regions, region[seam_labels.label])
    )
    rings, strands = tables.select(rings, is_settled), tables.select(strands, ~is_settled)
    handed_on, rest = _rest(
        PartialMap(strands, boundary_paths, seam_labels, NO_EQUIVALENCES, patches), region
    )
    inherited = partial_map.labels - len(fresh)
    layout = Layout(patch[:inherited], patch[inherited:], region, handed_on)
    vertices = int(rings.vertices.sum())
    return Round(scratch.put_table(rings), scratch.put_table(layout), fresh, patches, regions, vertices), rest


def _links_between(strands: Strands, before: Ints, after: Ints) -> list[Equivalences]:
    return [Equivalences(side[before, 1], side[after, 0]) for side in (strands.low, strands.high)]


def _extend(strands: Strands, bridges: Bridges, scratch: Scratch) -> None:
    """Make each bridge the end of the strand that it leaves."""
    parts = np.column_stack([strands.part[bridges.source], bridges.parts])
    is_used = parts["size"] > 0
    strands.part[bridges.source] = fold(parts[is_used], ragged.offsets_of(is_used.sum(axis=1)), scratch)
    strands.corners[bridges.source] += bridges.corners
    strands.area[bridges.source] += bridges.area
    strands.tied_area[bridges.source] = np.nan  # an open line needs no area to be drawn


def _contract(strands: Strands, chains: Chains, scratch: Scratch) -> Strands:
    """One strand for each chain of strands."""

    def total(column: Array) -> Array:
        return ragged.sums(column.take(chains.order), chains.offsets)

    first, last = chains.first, chains.last
    joined = Strands(
        head=strands.head[first],
        tail=np.where(chains.closed, strands.head[first], strands.tail[last]),
        level=strands.level[first],
        low=np.column_stack([strands.low[first, 0], strands.low[last, 1]]),
        high=np.column_stack([strands.high[first, 0], strands.high[last, 1]]),
        part=fold(tables.take_records(strands.part, chains.order), chains.offsets, scratch),
        vertices=total(strands.vertices),
        corners=total(strands.corners),
        area=total(strands.area),
        tied_length=total(strands.tied_length),
        tied_area=total(strands.tied_area),
    )
    # In the order of the blocks, neighbours on the map are neighbours in the scratch store.
    return tables.select(joined, np.argsort(ragged.minima(chains.order, chains.offsets), kind="stable"))


def _patches(partial_map: PartialMap, links: list[Equivalences]) -> tuple[Ints, int, SeamLabels]:
    """Each plot's patch as far as is known, how many there are, and the portals that are still open."""
    seam_labels = partial_map.seam_labels
    here, there = tables.twins(seam_labels.key)
    links = [*links, Equivalences(seam_labels.label[here], seam_labels.label[there])]
    patch, patches = components(partial_map.labels, *tables.concatenate(links))
    seam_labels = tables.select(seam_labels, ~tables.flags(len(seam_labels.key), here, there))
    return patch, patches, seam_labels._replace(label=patch[seam_labels.label])


def _renumbered(strands: Strands, label: Ints) -> Strands:
    return strands._replace(low=label[strands.low], high=label[strands.high])


def _as_rings(strands: Strands, region: Ints) -> Rings:
    """For a strand that is not closed, `inner` and `outer` are just its two sides."""
    low, high, is_hill = region[strands.low[:, 0]], region[strands.high[:, 0]], strands.area > 0
    inner, outer = np.where(is_hill, high, low), np.where(is_hill, low, high)
    return Rings(strands.level, strands.area, strands.vertices, strands.corners, strands.part, inner, outer)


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
    strands, seam_labels = unsettled.strands, unsettled.seam_labels
    is_exposed = tables.flags(unsettled.labels, strands.low, strands.high, seam_labels.label)
    handed_on, label = np.flatnonzero(is_exposed), np.cumsum(is_exposed, dtype=np.int64) - 1
    return handed_on, unsettled._replace(
        strands=_renumbered(strands, label),
        seam_labels=seam_labels._replace(label=label[seam_labels.label]),
        labels=len(handed_on),
        bridged=Equivalences(np.arange(len(handed_on)), representatives([region[handed_on]])),
    )
