"""What is known of the contours in part of a terrain, without their coordinates.

This is all that stitching and nesting see, so they serve any kind of block.

Things in different blocks meet by *keys*. A key names an edge of the terrain, or a level's crossing of one.

A *patch* is connected ground between lines, and a *region* is what lies between rings: one patch, or several
that rings join along the terrain's edge. Fragments know neither yet. They have *plots*, and say which plots
are in one patch. Every strand has a plot on each side.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Bools, Floats, Ints, tables
from .levels import MOST_LEVELS

_LEVEL_BITS = MOST_LEVELS.bit_length()


def edge_keys(edge_ids: Ints) -> Ints:
    return edge_ids.astype(np.int64, copy=False) << _LEVEL_BITS


def crossing_keys(edge_ids: Ints, levels: Ints) -> Ints:
    keys: Ints = edge_keys(edge_ids) + levels + 1
    return keys


def is_crossing(keys: Ints) -> Bools:
    has_level: Bools = keys & ((1 << _LEVEL_BITS) - 1) != 0
    return has_level


class Strands(NamedTuple):
    """Unbroken lengths of ring, with higher ground on their right. A whole ring has one key at both ends."""

    head: Ints  # the key of the first crossing
    tail: Ints  # and of the last
    level: Ints
    low: Ints  # [strand, head or tail] -> the plot on the left
    high: Ints  # and on the right
    part: Array  # of PART
    vertices: Ints  # of its lines
    corners: Ints  # of the terrain's edge between them
    area: Floats  # swept; see `measure.swept_areas`
    # What the strand would measure had no crossing moved off its vertex. NaN unless all of them were on one.
    tied_length: Floats
    tied_area: Floats

    @property
    def is_degenerate(self) -> Bools:
        """Whether it is a whole ring that is not drawn."""
        is_degenerate: Bools = (self.head == self.tail) & ((self.tied_length == 0) | (self.tied_area == 0))
        return is_degenerate


class Stretches(NamedTuple):
    """Lengths of the terrain's edge, with the terrain on their right, cut wherever a strand meets it."""

    head: Ints  # the key of a crossing; or for a vertex, that of an edge which stands for it
    tail: Ints
    area: Floats  # swept
    part: Array  # its corners, but for one at its tail; a block stores the whole path round them
    corners: Ints
    plot: Ints  # in its block; NONE if it has no length
    band: Ints  # how many levels are at or below it


class Portals(NamedTuple):
    """Plots that go on elsewhere: each key is given twice, by the two plots that are in one patch."""

    key: Ints
    plot: Ints


class Links(NamedTuple):
    """Pairs of plots."""

    one: Ints
    other: Ints


class Landmarks(NamedTuple):
    """The plots that have a prominent peak or pit."""

    plot: Ints = np.empty(0, np.int64)
    is_peak: Bools = np.empty(0, bool)


NO_LINKS = Links(*np.empty((2, 0), np.int64))
NO_GROUND: Array = np.empty(0)


class Fragment(NamedTuple):
    strands: Strands
    stretches: Stretches
    portals: Portals
    links: Links  # in one patch
    plots: int
    bridged: Links = NO_LINKS  # in one region
    ground: Array = NO_GROUND  # a block's `GROUND` for each plot, if it was asked for
    landmarks: Landmarks = Landmarks()  # likewise
    place: object = None  # names a block for its tracer

    @property
    def rows(self) -> int:
        """A measure of its size in memory."""
        return len(self.strands.head) + len(self.stretches.head) + len(self.portals.key)


def combine(fragments: Sequence[Fragment]) -> Fragment:
    """One fragment, with the plots of the first numbered first."""
    first_plots = accumulate((fragment.plots for fragment in fragments), initial=0)
    strands, stretches, portals, links, plots, bridged, *_ = zip(
        *map(_with_plots_from, fragments, first_plots)
    )
    join = tables.concatenate
    return Fragment(join(strands), join(stretches), join(portals), join(links), sum(plots), join(bridged))


def _with_plots_from(fragment: Fragment, first: int) -> Fragment:
    strands, _, portals, links, _, bridged, *_ = fragment
    return fragment._replace(
        strands=strands._replace(low=strands.low + first, high=strands.high + first),
        portals=portals._replace(plot=portals.plot + first),
        links=Links(links.one + first, links.other + first),
        bridged=Links(bridged.one + first, bridged.other + first),
    )
