"""A block's crossings, put in order as sections of contour line and measured."""

from __future__ import annotations

import numpy as np

from ...arrays import NONE, Bools, Floats, Ints, ragged, tables
from ...arrays.lists import rank_lists
from ...terrain.measure import Measure, Plane, lengths, swept_areas
from .crossings import Crossings
from .partial_map import Equivalences, PartialRings
from .parts import POINT, parts_at


class Sections:
    """The parts of contour lines inside one block, found by list ranking of the crossings.

    Section `i` has the label `2 * i` on its low side, and `2 * i + 1` on its high side. `labels` is how many
    labels that makes, and `path` lists the crossings of all the sections, end to end.
    """

    def __init__(self, crossings: Crossings) -> None:
        self.crossings = crossings
        self.chains = chains = rank_lists(crossings.successor)
        self.labels = 2 * len(chains.closed)
        # A closed section repeats its first crossing.
        self.path = np.insert(chains.order, chains.offsets[1:][chains.closed], chains.first[chains.closed])
        self._offsets = chains.offsets + ragged.offsets_of(chains.closed)

    def label_beside(self, crossings: Ints, is_high: Bools | bool) -> Ints:
        """Return the label on the high or low side of each crossing's section."""
        labels: Ints = 2 * self.chains.chain_of(crossings) + is_high
        return labels

    def label_at_end(self, edges: Ints, at_start: Bools | bool) -> Ints:
        """Return the label at one end of each of some crossed edges."""
        return self.label_beside(*self.crossings.edges.outermost(edges, at_start))

    def equivalences_toward(self, crossings: Ints, at_start: Bools | bool, beyond: Ints) -> Equivalences:
        """Pair the label beside each crossing with the next label toward one end of its edge.

        That is the facing label of the edge's next crossing, or `beyond` if there is none. `beyond` is
        overwritten.
        """
        outermost, is_high = self.crossings.edges.outermost(self.crossings.edge[crossings], at_start)
        followed = np.flatnonzero(crossings != outermost)
        neighbour = crossings[followed] + np.where(is_high[followed], 1, -1)
        beyond[followed] = self.label_beside(neighbour, ~is_high[followed])
        return Equivalences(self.label_beside(crossings, is_high), beyond)

    def partial_rings(self, measure: Measure, boundary_keys: Ints) -> tuple[PartialRings, Floats]:
        """Return the sections as partial rings, and their points, from which the addresses count.

        A section opens a line if its first crossing is among `boundary_keys`.
        """
        points = self.crossings.points.take(self.path, axis=0)
        first, last = self.path[self._offsets[:-1]], self.path[self._offsets[1:] - 1]
        head, sizes = self.crossings.keys(first), np.diff(self._offsets)

        opens_line = tables.find(boundary_keys, head) != NONE
        low = np.arange(0, self.labels, 2, dtype=np.int64).repeat(2).reshape(-1, 2)
        tied_length, tied_area = self._tied_measures()
        partial_rings = PartialRings(
            head=head,
            tail=self.crossings.keys(last),
            level=self.crossings.level(first),
            low=low,
            high=low + 1,
            part=parts_at(self._offsets[:-1] * POINT.itemsize, sizes, opens_line=opens_line),
            vertices=sizes,
            boundary_vertices=np.zeros_like(sizes),
            area=swept_areas(measure, points[:, 0], points[:, 1], self._offsets),
            tied_length=tied_length,
            tied_area=tied_area,
        )
        return partial_rings, points

    def _tied_measures(self) -> tuple[Floats, Floats]:
        """Return `tied_length` and `tied_area` for each section; see `PartialRings`."""
        length, area = np.full((2, len(self._offsets) - 1), np.nan)
        first, sizes, is_tied = self._offsets[:-1], np.diff(self._offsets), self.crossings.is_tied
        # Looking at their first two crossings rules out nearly all sections.
        tied = np.flatnonzero(is_tied.take(self.path.take(first)) & is_tied.take(self.path.take(first + 1)))
        if len(tied):
            crossings = self.path.take(ragged.ranges(first[tied], sizes[tied]))
            is_whole = ragged.minima(is_tied.take(crossings), ragged.offsets_of(sizes[tied]))
            crossings, tied = crossings[is_whole.repeat(sizes[tied])], tied[is_whole]
        if len(tied):
            (x, y), offsets = self.crossings.tied_points(crossings), ragged.offsets_of(sizes[tied])
            length[tied], area[tied] = lengths(Plane(0), x, y, offsets), swept_areas(Plane(0), x, y, offsets)
        return length, area
