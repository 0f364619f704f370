"""Joining fragments into rings.

Fragments are taken in rounds. A round joins what it can, puts the rings that have closed into the scratch
store, and hands the rest on as one small fragment. So memory holds one round, and the strands that cross
the front between traced and untraced blocks, however large the terrain is.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..arrays import NONE, Array, Bools, Floats, Ints, ragged, tables
from ..arrays.graphs import components
from ..arrays.lists import Chains, rank_lists
from ..arrays.scratch import Scratch, Stored
from .boundary import bridge
from .fragment import PART, Fragment, Links, Portals, Strands, combine

ROUND_ROWS = 100_000  # the order of the features follows the rounds, so this may not depend on memory


class Rings(NamedTuple):
    level: Ints
    area: Floats  # positive for a hill, negative for a depression
    vertices: Ints
    part: Array  # of PART
    inner: Ints  # the region of the round just inside the ring
    outer: Ints  # and just outside


class Round(NamedTuple):
    stored_rings: list[Stored]  # the columns of `Rings`
    regions: int
    inherited: Stored  # the region of each plot that the round before handed on
    handed_on: Stored  # the region of each plot that the next round inherits
    vertices: int

    def rings(self, scratch: Scratch) -> Rings:
        return Rings(*map(scratch.get, self.stored_rings))


def stitch(fragments: Iterable[Fragment], scratch: Scratch) -> list[Round]:
    """The rings of a whole terrain, from its fragments in any order."""
    rounds: list[Round] = []
    pending: list[Fragment] = []
    rows = inherited_rows = inherited_plots = 0
    for fragment in fragments:
        # Waiting for as many new rows as were inherited keeps the work linear when the front is long.
        if rows >= max(ROUND_ROWS, inherited_rows):
            finished, rest = _join(combine(pending), inherited_plots, scratch)
            rounds.append(finished)
            pending, rows, inherited_rows, inherited_plots = [rest], 0, rest.rows, rest.plots
        pending.append(fragment)
        rows += fragment.rows
    if pending:
        rounds.append(_join(combine(pending), inherited_plots, scratch)[0])
    return rounds


def _join(fragment: Fragment, inherited_plots: int, scratch: Scratch) -> tuple[Round, Fragment]:
    strands = fragment.strands
    bridges, stretches = bridge(strands, fragment.stretches)
    successor = tables.find(strands.head, strands.tail)
    successor[bridges.source] = bridges.target
    strands.area[bridges.source] += bridges.area
    strands.tied_area[bridges.source] = np.nan  # an open line needs no area to be drawn

    region, regions, portals = _regions(fragment, successor)
    strands = strands._replace(low=region[strands.low], high=region[strands.high])
    strands = _contract(strands, rank_lists(successor), scratch)
    is_closed = strands.head == strands.tail
    strands = tables.select(strands, ~(is_closed & ((strands.tied_length == 0) | (strands.tied_area == 0))))

    rings = _as_rings(strands)
    is_settled, is_exposed = _settle(strands, rings, tables.flags(regions, portals.plot))
    rings = tables.select(rings, is_settled)
    finished = Round(
        [scratch.put(column) for column in rings],
        regions,
        inherited=scratch.put(region[:inherited_plots]),
        handed_on=scratch.put(np.flatnonzero(is_exposed)),
        vertices=int(rings.vertices.sum()),
    )

    plot = np.cumsum(is_exposed, dtype=np.int64) - 1
    rest = tables.select(strands._replace(low=plot[strands.low], high=plot[strands.high]), ~is_settled)
    portals = portals._replace(plot=plot[portals.plot])
    return finished, Fragment(rest, stretches, portals, Links(plot[:0], plot[:0]), int(is_exposed.sum()))


def _regions(fragment: Fragment, successor: Ints) -> tuple[Ints, int, Portals]:
    """Each plot's region as far as is known, how many there are, and the portals that are still open."""
    strands, portals = fragment.strands, fragment.portals
    here, there = tables.twins(portals.key)
    before = np.flatnonzero(successor != NONE)
    links = [
        fragment.links,
        Links(portals.plot[here], portals.plot[there]),
        Links(strands.low[before], strands.low[successor[before]]),
        Links(strands.high[before], strands.high[successor[before]]),
    ]
    region, regions = components(fragment.plots, *tables.concatenate(links))
    portals = tables.select(portals, ~tables.flags(len(portals.key), here, there))
    return region, regions, portals._replace(plot=region[portals.plot])


def _contract(strands: Strands, chains: Chains, scratch: Scratch) -> Strands:
    """One strand for each chain of strands."""
    ordered, offsets = tables.select(strands, chains.order), chains.offsets
    first = tables.select(strands, chains.first)
    joined = first._replace(
        tail=np.where(chains.closed, first.head, strands.tail[chains.last]),
        part=_fold(ordered.part, offsets, scratch),
        vertices=ragged.sums(ordered.vertices, offsets),
        area=ragged.sums(ordered.area, offsets),
        tied_length=ragged.sums(ordered.tied_length, offsets),
        tied_area=ragged.sums(ordered.tied_area, offsets),
    )
    # In the order of the blocks, neighbours on the map are neighbours in the scratch store.
    return tables.select(joined, np.argsort(ragged.minima(chains.order, offsets), kind="stable"))


def _fold(parts: Array, offsets: Ints, scratch: Scratch) -> Array:
    """One part for each row of parts. Rows of more than one move to the scratch store."""
    sizes = np.diff(offsets)
    is_list = sizes > 1
    stored = scratch.put(parts[np.repeat(is_list, sizes)])
    lists = np.zeros(np.count_nonzero(is_list), PART)
    lists["size"] = sizes[is_list]
    lists["address"] = stored.address + ragged.offsets_of(sizes[is_list])[:-1] * PART.itemsize
    folded: Array = parts[offsets[:-1]]
    folded[is_list] = lists
    return folded


def unfold(parts: Array, scratch: Scratch) -> tuple[Array, Ints]:
    """The pieces of some parts in order, and the offsets of each part's pieces."""
    offsets = np.arange(len(parts) + 1)
    while (is_list := ~parts["is_piece"]).any():
        listed = scratch.gather(parts["address"][is_list], parts["size"][is_list], PART)
        sizes = np.where(is_list, parts["size"], 1)
        parts = np.repeat(parts, sizes)
        parts[np.repeat(is_list, sizes)] = listed
        offsets = ragged.offsets_of(sizes)[offsets]
    return parts, offsets


def _as_rings(strands: Strands) -> Rings:
    """Meaningful for the closed strands only."""
    is_hill = strands.area > 0
    inner, outer = np.where(is_hill, strands.high, strands.low), np.where(is_hill, strands.low, strands.high)
    return Rings(strands.level, strands.area, strands.vertices, strands.part, inner, outer)


def _settle(strands: Strands, rings: Rings, has_portal: Bools) -> tuple[Bools, Bools]:
    """Which strands are done with, and which regions the next round must know.

    A closed ring waits while there is an untraced hole inside it, so that no ring is settled in an earlier
    round than its children.
    """
    is_settled, is_exposed = strands.head == strands.tail, has_portal
    waiting = ~is_settled
    while True:
        is_exposed[strands.low[waiting]] = is_exposed[strands.high[waiting]] = True
        waiting = is_settled & is_exposed[rings.inner]
        if not waiting.any():
            return is_settled, is_exposed
        is_settled &= ~waiting
