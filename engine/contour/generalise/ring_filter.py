"""Choosing the rings to drop, by prominence, area and length.

A region is the ground just inside one ring and outside the rings within it, and its band is the number of
levels at or below it. Each region gets a new band, and a ring stays if the bands on its two sides differ.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from ...arrays import NONE, Bools, Floats, Ints, tables
from ...arrays.graphs import roots, roots_and_depths
from ...arrays.scratch import Scratch
from ...runtime.job import Job
from ...terrain.measure import Measure
from ..assemble.nest import descend
from ..assemble.rings import perimeters
from ..assemble.stitch import Rings, Round
from ..assemble.volumes import Contents, children
from ..trace.partial_map import ExtremumLabels, PartialMap
from ..trace.parts import unfold
from .options import Generalising
from .prominence import pruned_bands

_BYTES_PER_RING = 100


class RingFilter:
    """Studies the map of a first tracing, and gives the second tracing a new band for each label.

    Call `recording` during the first tracing, then `choose`, and then `bands` and `contents`.

    The regions are the nodes of a forest. The region just inside the ring with id `i` is node `i - 1`. The
    root regions, which no ring encloses, are numbered after those.
    """

    def __init__(self, options: Generalising, measure: Measure) -> None:
        self._options, self._measure = options, measure
        # For each block, in the order of tracing: the range of its labels among those of all blocks.
        self.labels: dict[Any, slice] = {}
        self._extremum_labels = [ExtremumLabels()]

    def recording(self, partial_maps: Iterable[PartialMap]) -> Iterator[PartialMap]:
        """Pass each block's partial map on, recording its range of labels and those that hold an extremum.

        A label on the terrain's boundary is recorded as a pit, since a depression there is never filled.
        """
        first = 0
        for partial_map in partial_maps:
            self.labels[partial_map.place] = slice(first, first + partial_map.labels)
            on_boundary = partial_map.boundary_paths.label[partial_map.boundary_paths.label != NONE]
            for label, is_peak in (
                partial_map.extremum_labels,
                (on_boundary, np.zeros(len(on_boundary), bool)),
            ):
                self._extremum_labels.append(ExtremumLabels(label + first, is_peak))
            first += partial_map.labels
            yield partial_map

    def choose(self, rounds: Sequence[Round], contents: Iterable[Contents], job: Job) -> None:
        """Give each region its new band, from the rounds of the first map.

        `contents` has the relief and volume of that map's rings, by round, or is empty if not wanted.
        """
        count = sum(finished.rings.columns[0].shape[0] for finished in rounds)
        job.memory.require(_BYTES_PER_RING * count, f"Choosing among {count:,} rings", "use fewer levels")
        self._contents = tables.concatenate([*contents][::-1] or [Contents(np.arange(0), *np.empty((2, 0)))])
        parent, band, is_small = self._tree(rounds, job)
        if self._options.min_prominence:
            label, is_peak = tables.concatenate(self._extremum_labels)
            node = self._node.take(label)
            band = pruned_bands(parent, band, node[is_peak & (node != NONE)], node[~is_peak & (node != NONE)])
        # A ring that low prominence has removed already must not drop the rings inside it.
        is_small &= band != band[parent]
        is_gone = is_small | (roots_and_depths(parent, is_small.astype(np.int64))[1] > 0)
        # A dropped region takes the band of its nearest kept ancestor. NONE indexes the spare element.
        self._band = np.append(band[roots(np.where(is_gone, parent, np.arange(len(band))))], NONE)

    def bands(self, place: Any) -> Ints:
        """Return the new band of each label of a block, or NONE for a label whose region no ring borders."""
        return self._band.take(self._node[self.labels[place]])

    def contents(self, rounds: Sequence[Round], scratch: Scratch) -> Iterator[Contents]:
        """Yield the contents of the second map's rings, by round.

        Children are counted afresh. Relief and volume come from the first map, so they are the real ground's.
        """
        for finished, counts in zip(rounds, children(rounds, scratch)):
            rings = scratch.get_table(finished.rings)
            sections, offsets = unfold(rings.part, scratch, with_edge=False)
            # A section stores the label on its low side. The inside of a hill is the next label.
            node = self._node[sections["label"][offsets[:-1]] + (rings.area > 0)]
            yield tables.select(self._contents, node)._replace(children=counts)

    def _tree(self, rounds: Sequence[Round], job: Job) -> tuple[Ints, Ints, Bools]:
        """Return each node's parent and band, and whether its ring is small. Also store each label's node."""
        by_round = [
            (
                owner[rings.outer],
                rings.level,
                rings.area > 0,
                self._are_small(rings, job),
                owner[region_of_label],
            )
            for rings, _, owner, region_of_label in job.progress.checking(descend(rounds, job.scratch))
        ]
        *by_ring, by_label = zip(*by_round)
        outer, level, is_hill, is_small = map(np.concatenate, by_ring)
        root_owners = np.unique(outer[outer < 0])

        def node_of(owner: Ints) -> Ints:
            """Return the node of each owner, which is a ring's id, or a negative number for a root region."""
            root = tables.find(root_owners, owner)
            return np.where(owner > 0, owner - 1, np.where(root == NONE, NONE, root + len(outer)))

        self._node = np.concatenate([node_of(owner).astype(np.int32) for owner in by_label[::-1]])
        parent = np.append(node_of(outer), np.full(len(root_owners), NONE))
        band = np.zeros(len(parent), np.int32)
        band[parent[: len(outer)]] = level + ~is_hill
        band[: len(outer)] = level + is_hill
        return parent, band, np.append(is_small, np.zeros(len(root_owners), bool))

    def _are_small(self, rings: Rings, job: Job) -> Bools:
        area: Floats = np.abs(rings.area)
        is_small: Bools = area < self._options.min_area
        # A ring of length L encloses at most L**2 / (4 * pi), so the larger ones need not be measured.
        rows = np.flatnonzero(~is_small & (area < self._options.min_length**2 / 12))
        lengths = perimeters(tables.select(rings, rows), self._measure, job)
        is_small[rows] = lengths < self._options.min_length
        return is_small
