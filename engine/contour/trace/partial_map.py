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

from ...arrays import NONE, Array, Bools, Floats, Ints, tables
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


class PartialRings(NamedTuple):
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


class BoundaryPaths(NamedTuple):
    """Lengths of the terrain's edge, with the terrain on their right, cut wherever a strand meets it."""

    head: Ints  # the key of a crossing; or for a vertex, that of an edge which stands for it
    tail: Ints
    area: Floats  # swept
    part: Array  # its corners, but for one at its tail; a block stores the whole path round them
    corners: Ints
    label: Ints  # in its block; NONE if it has no length
    band: Ints  # how many levels are at or below it


class SeamLabels(NamedTuple):
    """Plots that go on elsewhere: each key is given twice, by the two plots that are in one patch."""

    key: Ints
    label: Ints


class Equivalences(NamedTuple):
    """Pairs of plots."""

    one: Ints
    other: Ints


class ExtremumLabels(NamedTuple):
    """The plots that have a prominent peak or pit."""

    label: Ints = np.empty(0, np.int64)
    is_peak: Bools = np.empty(0, bool)


NO_EQUIVALENCES = Equivalences(*np.empty((2, 0), np.int64))
NO_HEIGHT_SUMS: Array = np.empty(0)


class PartialMap(NamedTuple):
    partial_rings: PartialRings
    boundary_paths: BoundaryPaths
    seam_labels: SeamLabels
    equivalences: Equivalences  # in one patch
    labels: int
    same_region: Equivalences = NO_EQUIVALENCES  # in one region
    height_sums: Array = NO_HEIGHT_SUMS  # a block's `HEIGHT_SUMS` for each plot, if it was asked for
    extremum_labels: ExtremumLabels = ExtremumLabels()  # likewise
    place: object = None  # names a block for its tracer

    @property
    def rows(self) -> int:
        """A measure of its size in memory."""
        return len(self.partial_rings.head) + len(self.boundary_paths.head) + len(self.seam_labels.key)


def combine(partial_maps: Sequence[PartialMap]) -> PartialMap:
    """One fragment, with the plots of the first numbered first."""
    first_labels = accumulate((partial_map.labels for partial_map in partial_maps), initial=0)
    partial_rings, boundary_paths, seam_labels, equivalences, labels, same_region, *_ = zip(
        *map(_with_labels_from, partial_maps, first_labels)
    )
    join = tables.concatenate
    return PartialMap(
        join(partial_rings),
        join(boundary_paths),
        join(seam_labels),
        join(equivalences),
        sum(labels),
        join(same_region),
    )


def _with_labels_from(partial_map: PartialMap, first: int) -> PartialMap:
    partial_rings, _, seam_labels, equivalences, _, same_region, *_ = partial_map
    return partial_map._replace(
        partial_rings=partial_rings._replace(low=partial_rings.low + first, high=partial_rings.high + first),
        seam_labels=seam_labels._replace(label=seam_labels.label + first),
        equivalences=Equivalences(equivalences.one + first, equivalences.other + first),
        same_region=Equivalences(same_region.one + first, same_region.other + first),
    )


def with_bands(partial_map: PartialMap, band: Ints) -> PartialMap:
    """Without the pieces that have one new band on both sides. `band` is by plot."""
    partial_rings, boundary_paths = partial_map.partial_rings, partial_map.boundary_paths
    low, high = partial_rings.low[:, 0], partial_rings.high[:, 0]
    is_gone = band[low] == band[high]
    on_edge = np.append(band, NONE)[boundary_paths.label]
    return partial_map._replace(
        partial_rings=tables.select(partial_rings, ~is_gone),
        boundary_paths=boundary_paths._replace(band=np.where(on_edge == NONE, boundary_paths.band, on_edge)),
        equivalences=tables.concatenate(
            [partial_map.equivalences, Equivalences(low[is_gone], high[is_gone])]
        ),
    )
