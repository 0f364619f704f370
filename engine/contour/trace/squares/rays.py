r"""Which plots of a grid block are in one patch, found without labelling any cell.

Picture a ray running west just below each row of samples. Between one thing that it crosses and the next,
it stays in one patch. It is enough to follow it for one step from each piece's first crossing, because the
thing that it meets there is either round that piece or beside it, and comes earlier in row order:

        .-------------------.
       /    .--.    .---.    \          B's ray meets the outside of A, and A's the inside of C,
      |<---( A  )<-(  B  )    | C       so all three border one patch.
       \    '--'    '---'    /
        '-------------------'

The rim's half-edges that a ray can cross are *doors*. They cast and stop rays too, and at a seam a portal
carries the ray on. Crossings of EAST edges are numbered row by row already, so a step is one binary search.
"""

from __future__ import annotations

import numpy as np

from ....arrays import Ints, ragged, tables
from ....terrain.grid import squares
from ....terrain.grid.square_block import SquareBlock
from ..partial_map import Equivalences, SeamLabels
from ..sections import Sections
from .crossings import edges_of_family
from .square_rim import SquareRim

# From west to east, the edges of a vertex that a ray just below it passes, or runs along.
_PLACE_OF_FAMILY = np.argsort([squares.ANTI, squares.SOUTH, squares.MAIN, squares.EAST])
_PLACES = len(_PLACE_OF_FAMILY)
_TOP_CORNER = np.min(squares.HALF_EDGES, axis=1)
_TOP_SIDE = 1 << squares.HALF_EDGES.index((0, 1))


class Rays:
    def __init__(self, block: SquareBlock, sections: Sections, rim: SquareRim) -> None:
        self._block, self._sections, self._rim = block, sections, rim
        self._edges = sections.crossings.edges
        self._east_edges = self._edges.number[edges_of_family(block, self._edges, squares.EAST)]

        square, side = rim.half_edges
        self._crossable = np.flatnonzero(squares.FAMILY[side] != squares.EAST)
        square, side = square[self._crossable], side[self._crossable]
        self._crossable_place = _place(square + block.corner_steps[_TOP_CORNER[side]], squares.FAMILY[side])
        self._crossable_label = rim.label_at(self._crossable, True)
        self._faces_west = rim.is_forward[self._crossable]  # it runs south, with the terrain on its right
        stops = np.flatnonzero(~self._faces_west)
        self._stops = stops[np.argsort(self._crossable_place[stops], kind="stable")]

    def seam_labels(self) -> SeamLabels:
        at_seam = ~self._rim.on_boundary[self._crossable]
        return SeamLabels(self._rim.key[self._crossable[at_seam]], self._crossable_label[at_seam])

    def equivalences(self) -> Equivalences:
        from_rim = Equivalences(
            self._crossable_label[self._faces_west], self._cast(self._crossable_place[self._faces_west])
        )
        return tables.concatenate([from_rim, self._from_sections()])

    def labels_at(self, vertices: Ints) -> Ints:
        """A plot in the patch of each of some vertices that have ground just east and south of them."""
        return self._cast(_place(vertices, squares.EAST))

    def _from_sections(self) -> Equivalences:
        chains = self._sections.chains
        crossing = ragged.minima(chains.order, chains.offsets)
        edge = self._sections.crossings.edge[crossing]
        section = np.flatnonzero(edge < len(self._east_edges))
        section = section[
            self._block.shapes[self._east_edges[edge[section]]] & _TOP_SIDE != 0
        ]  # ground below
        met = self.labels_at(self._east_edges[edge[section]])
        return self._sections.equivalences_toward(crossing[section], True, met)

    def _cast(self, places: Ints) -> Ints:
        """The plot that a ray from each place meets. There is always a door further west in its row."""
        stop = self._stops[np.searchsorted(self._crossable_place[self._stops], places) - 1]
        edge = np.searchsorted(self._east_edges, places // _PLACES) - 1
        met: Ints = self._crossable_label[stop]
        rays = np.flatnonzero(edge >= 0)
        rays = rays[_place(self._east_edges[edge[rays]], squares.EAST) > self._crossable_place[stop[rays]]]
        met[rays] = self._sections.label_at_end(edge[rays], False)
        return met


def _place(vertex: Ints, family: Ints | int) -> Ints:
    """A number that grows from west to east along each ray, and from one ray to the next."""
    place: Ints = vertex * _PLACES + _PLACE_OF_FAMILY[family]
    return place
