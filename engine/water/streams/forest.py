"""The forest of nodes (see `routing.drainage`), carried on through the sinks that overflow.

The path by which water would come down from a sink's pass is *climbed* by its overflow. A drop runs down to
the pit, and then climbs that path. A stream takes the short way: from wherever it meets that path, it follows
it to the pass. So a climbed leg of a stream drains all of its sink's catchment, except what would come down
that leg.
"""

from __future__ import annotations

from functools import cached_property
from itertools import takewhile

import numpy as np

from ...arrays import NONE, Floats, Ints
from ...arrays.graphs import subtree_sums
from ...terrain.levels import round_numbers
from ..routing.flow_lines import downstream
from ..routing.overflows import Overflows


class Streams:
    """onward:       by node: the next one on its path, through the sinks that overflow
    is_wet:       by node: whether its catchment has any area
    is_climbed:   by node: whether it is on the way down from a pass
    spilling:     the sinks that overflow, one for each pit or void, in order of the blocks of their passes
    node_of_sink: by sink: the node from which it overflows
    """

    def __init__(self, overflows: Overflows) -> None:
        self.overflows, self.drainage = overflows, (drainage := overflows.drainage)
        spilling = np.flatnonzero(
            (overflows.over != NONE) & (overflows.representative == np.arange(len(overflows.over)))
        )
        self.spilling = spilling.take(np.argsort(overflows.crossings(spilling)[0], kind="stable"))
        self._spilling_blocks = overflows.crossings(self.spilling)[0]
        self.node_of_sink = drainage.sinks.node.take(overflows.representative)
        self.onward = drainage.parent.copy()
        last = np.flatnonzero(self.onward == np.arange(len(self.onward), dtype=np.int32))
        last = last[overflows.over.take(drainage.sink.take(last)) != NONE]
        self.onward[last] = self.node_of_sink.take(drainage.sink.take(last))
        inner, self.onward[self.node_of_sink[spilling]] = self.pass_nodes(spilling)
        self.is_wet = downstream(self.onward, np.flatnonzero(drainage.is_fed))
        self.is_climbed = downstream(drainage.parent, inner)

    @cached_property
    def accumulation(self) -> Floats:
        """By node: the approximate area that drains to it.

        Each vertex sends a third of the triangles round it down its own path.
        """
        return subtree_sums(self.onward, self.drainage.node_areas())

    @cached_property
    def largest_area(self) -> float:
        return float(self.accumulation.max(initial=0))

    def totals(self, sinks: Ints) -> Floats:
        """Return the approximate area whose water overflows from each of some sinks."""
        return self.accumulation.take(self.node_of_sink.take(sinks))

    def pass_nodes(self, sinks: Ints) -> tuple[Ints, Ints]:
        """Return the first node on the path from the inner end of each sink's pass, and from the outer."""
        ends, outer = self.drainage.passes.nodes[self.overflows.over[sinks]], self.overflows.outer[sinks]
        return ends[np.arange(len(ends)), 1 - outer], ends[np.arange(len(ends)), outer]

    def passes_in(self, number: int) -> tuple[Ints, Ints, Ints]:
        """Return the sinks that overflow in a block, and the inner and outer vertex of each one's pass."""
        sinks = self.spilling[slice(*np.searchsorted(self._spilling_blocks, [number, number + 1]))]
        _, inner, outer = self.overflows.crossings(sinks)
        return sinks, inner.astype(np.int64), outer.astype(np.int64)

    def readable_area(self) -> float:
        """Return a round threshold of area that gives some hundreds of reaches, and at least one."""
        whole, triangles = self.drainage.areas.sum(), max(self.drainage.blocks.surface.most_triangles, 1)
        area = min(whole * max(1 / 1000, _FEWEST_TRIANGLES / triangles), self.largest_area / 2)
        return max(takewhile(lambda own: own <= area, round_numbers(area / 10))) if area else 1.0


_FEWEST_TRIANGLES = 100  # a smaller catchment is too poorly known from `Streams.accumulation`
