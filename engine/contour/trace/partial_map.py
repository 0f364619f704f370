"""What is known of the contour map of some blocks, without its coordinates.

This is all that stitching and nesting see, so they serve any kind of block.

Records from different blocks are matched by *keys*. A key is an integer that identifies an edge of the
terrain, or one level's crossing of an edge. The edge's id is in its high bits, and its low bits hold the
level plus 1, or 0 for the edge itself.

A *patch* is connected ground between two successive levels. A *region* is the ground just inside one ring and
outside the rings within it: one patch, or several where rings follow the terrain's boundary. A partial map
knows neither yet. As in connected-component labelling, it has provisional *labels* for the ground on each
side of each partial ring, and *equivalences* that say which labels are the same ground.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Array, Bools, Floats, Ints, tables
from ...terrain.levels import MOST_LEVELS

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
    """Sections stitched end to end, with higher ground on their right. In one block, each is one section.

    A ring that has closed has the same key at both ends.
    """

    head: Ints  # the key of the first crossing
    tail: Ints  # the key of the last crossing
    level: Ints
    low: Ints  # [partial ring, head or tail] -> the label on the left
    high: Ints  # [partial ring, head or tail] -> the label on the right
    part: Array  # of PART: where its points are stored
    vertices: Ints  # how many points its sections have
    boundary_vertices: Ints  # how many vertices of the terrain's boundary it passes between its lines
    area: Floats  # signed; see `measure.swept_areas`
    # Its length and area had no crossing been nudged off a vertex. NaN unless every crossing was on one.
    tied_length: Floats
    tied_area: Floats

    @property
    def is_degenerate(self) -> Bools:
        """Whether each is a closed ring that owes its length or area only to nudging, and is not drawn."""
        is_degenerate: Bools = (self.head == self.tail) & ((self.tied_length == 0) | (self.tied_area == 0))
        return is_degenerate


class BoundaryPaths(NamedTuple):
    """Runs of the terrain's boundary, with the terrain on their right, cut where partial rings meet them.

    A block stores all the points of each path, but `part` leaves out its tail, and its head if that is a
    crossing. So consecutive paths list each vertex of the boundary once.
    """

    head: Ints  # the key of a crossing; or for a vertex, that of an edge which identifies it
    tail: Ints
    area: Floats  # signed; see `measure.swept_areas`
    part: Array  # of PART
    boundary_vertices: Ints  # how many vertices `part` has
    label: Ints  # of the ground beside it, as numbered in its block; NONE if it has no length
    band: Ints  # how many levels are at or below it


class SeamLabels(NamedTuple):
    """Labels whose ground may go on in another block.

    Each key occurs twice in the whole terrain, and its two labels are in one patch.
    """

    key: Ints
    label: Ints


class Equivalences(NamedTuple):
    """Pairs of labels that are known to be the same ground."""

    one: Ints
    other: Ints


class ExtremumLabels(NamedTuple):
    """The label of the ground at each prominent peak or pit of a block."""

    label: Ints = np.empty(0, np.int64)
    is_peak: Bools = np.empty(0, bool)


NO_EQUIVALENCES = Equivalences(*np.empty((2, 0), np.int64))
NO_HEIGHT_SUMS: Array = np.empty(0)


class PartialMap(NamedTuple):
    """The partial rings, boundary paths and labels of one block, or of several that have been combined."""

    partial_rings: PartialRings
    boundary_paths: BoundaryPaths
    seam_labels: SeamLabels
    equivalences: Equivalences  # pairs of labels in one patch
    labels: int  # how many labels there are, numbered from 0
    same_region: Equivalences = NO_EQUIVALENCES  # pairs of labels in one region
    height_sums: Array = NO_HEIGHT_SUMS  # a block's `HEIGHT_SUMS` for each label, if asked for
    extremum_labels: ExtremumLabels = ExtremumLabels()  # a block's, if asked for
    place: object = None  # identifies a block to its tracer

    @property
    def rows(self) -> int:
        """A measure of its size in memory."""
        return len(self.partial_rings.head) + len(self.boundary_paths.head) + len(self.seam_labels.key)


def combine(partial_maps: Sequence[PartialMap]) -> PartialMap:
    """Concatenate partial maps, numbering the labels of each after those of the one before.

    The fields that only a single block has are dropped, and the labels of boundary paths are not renumbered.
    """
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
    """Give each label of a block a new `band`, and drop the sections that have one band on both sides.

    The two labels of a dropped section become equivalent. A boundary path keeps its old band if its new one
    is NONE.
    """
    partial_rings, boundary_paths = partial_map.partial_rings, partial_map.boundary_paths
    low, high = partial_rings.low[:, 0], partial_rings.high[:, 0]
    is_gone = band[low] == band[high]
    boundary_band = np.append(band, NONE)[boundary_paths.label]
    return partial_map._replace(
        partial_rings=tables.select(partial_rings, ~is_gone),
        boundary_paths=boundary_paths._replace(
            band=np.where(boundary_band == NONE, boundary_paths.band, boundary_band)
        ),
        equivalences=tables.concatenate(
            [partial_map.equivalences, Equivalences(low[is_gone], high[is_gone])]
        ),
    )
