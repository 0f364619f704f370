"""Which rings go. Each region gets a new band, and a ring stays if its two sides still differ."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from ...arrays import NONE, Bools, Floats, Ints, tables
from ...arrays.graphs import climb, roots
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
from .prominence import levelled

_BYTES_A_RING = 100


class RingFilter:
    """A *node* is the region just inside a ring, with its id less 1; or after those, a root region."""

    def __init__(self, options: Generalising, measure: Measure) -> None:
        self._options, self._measure = options, measure
        self.labels: dict[Any, slice] = {}  # by block, in order
        self._extremum_labels = [ExtremumLabels()]

    def noting(self, partial_maps: Iterable[PartialMap]) -> Iterator[PartialMap]:
        first = 0
        for partial_map in partial_maps:
            self.labels[partial_map.place] = slice(first, first + partial_map.labels)
            on_edge = partial_map.boundary_paths.label[partial_map.boundary_paths.label != NONE]
            for label, is_peak in (partial_map.extremum_labels, (on_edge, np.zeros(len(on_edge), bool))):
                self._extremum_labels.append(ExtremumLabels(label + first, is_peak))
            first += partial_map.labels
            yield partial_map

    def choose(self, rounds: Sequence[Round], contents: Iterable[Contents], job: Job) -> None:
        """From the whole map, and what its rings hold if that is wanted later."""
        count = sum(finished.rings.columns[0].shape[0] for finished in rounds)
        job.memory.require(_BYTES_A_RING * count, f"Choosing among {count:,} rings", "use fewer levels")
        self._contents = tables.concatenate([*contents][::-1] or [Contents(np.arange(0), *np.empty((2, 0)))])
        parent, band, is_small = self._tree(rounds, job)
        if self._options.min_prominence:
            label, is_peak = tables.concatenate(self._extremum_labels)
            node = self._node.take(label)
            band = levelled(parent, band, node[is_peak & (node != NONE)], node[~is_peak & (node != NONE)])
        is_small &= band != band[parent]
        is_gone = is_small | (climb(parent, is_small.astype(np.int64))[1] > 0)
        self._band = np.append(band[roots(np.where(is_gone, parent, np.arange(len(band))))], NONE)

    def bands(self, place: Any) -> Ints:
        """The new band of each plot of a block, or NONE where no ring is near enough to say."""
        return self._band.take(self._node[self.labels[place]])

    def contents(self, rounds: Sequence[Round], scratch: Scratch) -> Iterator[Contents]:
        """For the map of what remains. A ring's relief and volume are still those of the real ground."""
        for finished, counts in zip(rounds, children(rounds, scratch)):
            rings = scratch.get_table(finished.rings)
            sections, offsets = unfold(rings.part, scratch, with_edge=False)
            node = self._node[sections["label"][offsets[:-1]] + (rings.area > 0)]
            yield tables.select(self._contents, node)._replace(children=counts)

    def _tree(self, rounds: Sequence[Round], job: Job) -> tuple[Ints, Ints, Bools]:
        """By node: its parent, its band, and whether its ring is small."""
        by_round = [
            (owner[rings.outer], rings.level, rings.area > 0, self._are_small(rings, job), owner[fresh])
            for rings, _, owner, fresh in job.progress.checking(descend(rounds, job.scratch))
        ]
        *by_ring, by_label = zip(*by_round)
        outer, level, is_hill, is_small = map(np.concatenate, by_ring)
        root_names = np.unique(outer[outer < 0])

        def node_of(owner: Ints) -> Ints:
            root = tables.find(root_names, owner)
            return np.where(owner > 0, owner - 1, np.where(root == NONE, NONE, root + len(outer)))

        self._node = np.concatenate([node_of(owner).astype(np.int32) for owner in by_label[::-1]])
        parent = np.append(node_of(outer), np.full(len(root_names), NONE))
        band = np.zeros(len(parent), np.int32)
        band[parent[: len(outer)]] = level + ~is_hill
        band[: len(outer)] = level + is_hill
        return parent, band, np.append(is_small, np.zeros(len(root_names), bool))

    def _are_small(self, rings: Rings, job: Job) -> Bools:
        area: Floats = np.abs(rings.area)
        is_small: Bools = area < self._options.min_area
        # No ring that holds more than a circle of that length can be shorter.
        rows = np.flatnonzero(~is_small & (area < self._options.min_length**2 / 12))
        lengths = perimeters(tables.select(rings, rows), self._measure, job)
        is_small[rows] = lengths < self._options.min_length
        return is_small
