"""The water that meets a shape while it crosses a void.

A void has no ground that says which way water takes through it. But where an outline runs through a void
from bank to bank, it divides the void in two. Water that enters the part without the way out must cross it.
A *bank* here is a half-edge of the boundary round a void that overflows.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Bools, Floats, Ints, listed, ragged, tables
from ...arrays.graphs import roots
from ...runtime.limits import LIMITS
from ...terrain.overlay import Segments
from ...terrain.space import Points, meets, turn
from ..routing.overflows import Overflows
from ..streams.forest import Streams


class _Crossings(NamedTuple):
    """A table of the places where an outline crosses the banks of one void."""

    segment: Ints
    share: Floats  # of the way along that segment
    place: Floats  # round the void: a bank's number in it, plus the share of the way along that bank
    enters: Bools


class Voids:
    """The banks of all voids that overflow, void by void and in order round each."""

    def __init__(self, overflows: Overflows) -> None:
        streams, drainage = overflows.derived(Streams), overflows.drainage
        boundary, sinks = drainage.fields.boundary, streams.spilling
        sinks = sinks[drainage.sinks.exit.take(sinks) != NONE]
        void = tables.find(boundary.loop.take(drainage.sinks.exit.take(sinks)), boundary.loop)
        banks = np.flatnonzero(void != NONE)
        banks = banks.take(np.lexsort([boundary.position.take(banks), void.take(banks)]))
        self._offsets = ragged.offsets_of(np.bincount(void.take(banks), minlength=len(sinks)))
        self._points = drainage.rims.points(boundary.row.take(banks))
        ends, axes = (ragged.minima, ragged.maxima), (self._points.real, self._points.imag)
        self._extents = np.column_stack([end(axis, self._offsets) for end in ends for axis in axes])
        # Each bank has two nodes: one for the water that enters at its start, and one for that across it.
        at_start, across = drainage.nodes_at(boundary.row.take(banks)), drainage.exit_nodes().take(banks)
        self._nodes = np.column_stack([at_start, across]).ravel()
        way_out = roots(drainage.parent).take(streams.pass_nodes(sinks)[0]) if len(sinks) else sinks
        self._way_out = tables.find(self._nodes, way_out) / 2 - self._offsets[:-1]  # by void: its `place`

    def cut_off_by(self, outline: Segments) -> tuple[Ints, bool]:
        """Return the nodes whose water must cross an outline, and whether a line of it ends in a void."""
        nodes: list[Ints] = [np.empty(0, np.int64)]
        ends_in_void = False
        line = np.cumsum(outline.head != np.roll(outline.tail, 1), dtype=np.int64)
        for void in listed(meets(self._extents, outline.extent)):
            first, stop = self._offsets[void : void + 2]
            near = outline.near(tuple(self._extents[void]))
            found = _crossings(self._points[first:stop], tables.select(outline, near))
            of_line = line.take(near.take(found.segment))
            cuts = np.flatnonzero(found.enters[:-1] & (of_line[:-1] == of_line[1:]))
            low, high = np.sort([found.place.take(cuts), found.place.take(cuts + 1)], axis=0)
            is_beyond = _are_beyond(np.arange(2 * (stop - first)) / 2, low, high, self._way_out[void])
            # A bank that is crossed counts whole, or the catchment would have a slit.
            is_beyond[2 * (np.append(low, high).astype(np.int64) % (stop - first)) + 1] = True
            nodes.append(self._nodes[2 * first : 2 * stop][is_beyond])
            ends_in_void |= bool((np.bincount(of_line) % 2).any())
        return np.concatenate(nodes), ends_in_void


def _crossings(ring: Points, segments: Segments) -> _Crossings:
    """Return the crossings in order along the segments. A point on a line counts as being to its right."""
    found = [_Crossings(np.empty(0, np.int64), np.empty(0), np.empty(0), np.empty(0, bool))]
    banks = ring, np.roll(ring, -1)
    for some in ragged.slices(len(segments.head), LIMITS.candidate_pairs // len(ring) + 1):
        head, tail = segments.head[some, None], segments.tail[some, None]
        start, end = (_left_of(head, tail, own) for own in banks)
        row, bank = np.nonzero((start > 0) != (end > 0))
        before, after = (_left_of(banks[0][bank], banks[1][bank], own[row, 0]) for own in (head, tail))
        is_met = (before > 0) != (after > 0)
        row, bank, before, after = row[is_met], bank[is_met], before[is_met], after[is_met]
        place = bank + start[row, bank] / (start[row, bank] - end[row, bank])
        found.append(_Crossings(row + some.start, before / (before - after), place, after > 0))
    crossings = tables.concatenate(found)
    return tables.select(crossings, np.lexsort([~crossings.enters, crossings.share, crossings.segment]))


def _left_of(start: Points, end: Points, point: Points) -> Floats:
    """Return a number that is positive for a point to the left of a line, as a void is of its banks."""
    left: Floats = turn(*((own.real, own.imag) for own in (start, end, point)))
    return left


def _are_beyond(places: Floats, low: Floats, high: Floats, way_out: float) -> Bools:
    """Return whether any cut, from a `low` place to a `high` one, parts each place from the way out."""
    holds_way_out = (low < way_out) & (way_out < high)
    after, before = low[holds_way_out].max(initial=-np.inf), high[holds_way_out].min(initial=np.inf)
    # Each other cut parts the places between its ends.
    others = ~holds_way_out & (low < high)
    begun = np.searchsorted(np.sort(low[others]), places, side="left")
    ended = np.searchsorted(np.sort(high[others]), places, side="right")
    is_beyond: Bools = (places <= after) | (places >= before) | (begun > ended)
    return is_beyond
