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
from ..trace.partial_map import NO_LINKS, Fragment, Links, Portals, Strands, combine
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
    plots: range  # the fresh ones, counted through all blocks
    patches: int
    regions: int
    vertices: int


def stitch(fragments: Iterable[Fragment], scratch: Scratch) -> list[Round]:
    """The rings of a whole terrain, from its fragments in any order."""
    rounds: list[Round] = []
    pending: list[Fragment] = []
    rows = inherited_rows = 0
    plots = range(0)
    for fragment in fragments:
        # Waiting for as many new rows as were inherited keeps the work linear when the front is long.
        if rows >= max(LIMITS.round_rows, inherited_rows):
            finished, rest = _join(combine(pending), plots, scratch)
            rounds.append(finished)
            pending, rows, inherited_rows, plots = [rest], 0, rest.rows, range(plots.stop, plots.stop)
        fragment.strands.part["plot"] = fragment.strands.low[:, 0] + plots.stop
        pending.append(fragment)
        rows, plots = rows + fragment.rows, range(plots.start, plots.stop + fragment.plots)
    if pending:
        rounds.append(_join(combine(pending), plots, scratch)[0])
    return rounds


def _join(fragment: Fragment, fresh: range, scratch: Scratch) -> tuple[Round, Fragment]:
    strands = fragment.strands
    bridges, stretches = bridge(strands, fragment.stretches, scratch)
    successor = tables.find(strands.head, strands.tail)
    at_seam = np.flatnonzero(successor != NONE)
    links = [fragment.links, *_links_between(strands, at_seam, successor[at_seam])]
    bridged = tables.concatenate([fragment.bridged, *_links_between(strands, bridges.source, bridges.target)])
    successor[bridges.source] = bridges.target
    _extend(strands, bridges, scratch)

    strands = _contract(strands, rank_lists(successor), scratch)
    is_dropped = strands.is_degenerate
    links.append(Links(strands.low[is_dropped, 0], strands.high[is_dropped, 0]))
    patch, patches, portals = _patches(fragment, links)
    region, regions = components(patches, patch[bridged.one], patch[bridged.other])
    strands = tables.select(_renumbered(strands, patch), ~is_dropped)

    rings = _as_rings(strands, region)
    is_settled = _settle(strands.head == strands.tail, rings, tables.flags(regions, region[portals.plot]))
    rings, strands = tables.select(rings, is_settled), tables.select(strands, ~is_settled)
    handed_on, rest = _rest(Fragment(strands, stretches, portals, NO_LINKS, patches), region)
    inherited = fragment.plots - len(fresh)
    layout = Layout(patch[:inherited], patch[inherited:], region, handed_on)
    vertices = int(rings.vertices.sum())
    return Round(scratch.put_table(rings), scratch.put_table(layout), fresh, patches, regions, vertices), rest


def _links_between(strands: Strands, before: Ints, after: Ints) -> list[Links]:
    return [Links(side[before, 1], side[after, 0]) for side in (strands.low, strands.high)]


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


def _patches(fragment: Fragment, links: list[Links]) -> tuple[Ints, int, Portals]:
    """Each plot's patch as far as is known, how many there are, and the portals that are still open."""
    portals = fragment.portals
    here, there = tables.twins(portals.key)
    links = [*links, Links(portals.plot[here], portals.plot[there])]
    patch, patches = components(fragment.plots, *tables.concatenate(links))
    portals = tables.select(portals, ~tables.flags(len(portals.key), here, there))
    return patch, patches, portals._replace(plot=patch[portals.plot])


def _renumbered(strands: Strands, plot: Ints) -> Strands:
    return strands._replace(low=plot[strands.low], high=plot[strands.high])


def _as_rings(strands: Strands, region: Ints) -> Rings:
    """For a strand that is not closed, `inner` and `outer` are just its two sides."""
    low, high, is_hill = region[strands.low[:, 0]], region[strands.high[:, 0]], strands.area > 0
    inner, outer = np.where(is_hill, high, low), np.where(is_hill, low, high)
    return Rings(strands.level, strands.area, strands.vertices, strands.corners, strands.part, inner, outer)


def _settle(is_closed: Bools, rings: Rings, has_portal: Bools) -> Bools:
    """Which strands are done with.

    A closed ring waits while there is an untraced hole inside it, so that no ring is settled in an earlier
    round than its children.
    """
    is_settled, is_exposed, waiting = is_closed, has_portal, ~is_closed
    while True:
        is_exposed[rings.inner[waiting]] = is_exposed[rings.outer[waiting]] = True
        waiting = is_settled & is_exposed[rings.inner]
        if not waiting.any():
            return is_settled
        is_settled &= ~waiting


def _rest(unsettled: Fragment, region: Ints) -> tuple[Ints, Fragment]:
    """The patches that the next round must know, and the fragment that has just those as its plots."""
    strands, portals = unsettled.strands, unsettled.portals
    is_exposed = tables.flags(unsettled.plots, strands.low, strands.high, portals.plot)
    handed_on, plot = np.flatnonzero(is_exposed), np.cumsum(is_exposed, dtype=np.int64) - 1
    return handed_on, unsettled._replace(
        strands=_renumbered(strands, plot),
        portals=portals._replace(plot=plot[portals.plot]),
        plots=len(handed_on),
        bridged=Links(np.arange(len(handed_on)), representatives([region[handed_on]])),
    )
