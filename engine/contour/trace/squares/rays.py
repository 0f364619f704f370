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
from .square_rim import GridRim

# From west to east, the edges of a vertex that a ray just below it passes, or runs along.
_PLACE_OF_FAMILY = np.argsort([squares.ANTI, squares.SOUTH, squares.MAIN, squares.EAST])
_PLACES = len(_PLACE_OF_FAMILY)
_TOP_CORNER = np.min(squares.HALF_EDGES, axis=1)
_TOP_SIDE = 1 << squares.HALF_EDGES.index((0, 1))


class Rays:
    def __init__(self, block: SquareBlock, pieces: Sections, rim: GridRim) -> None:
        self._block, self._pieces, self._rim = block, pieces, rim
        self._edges = pieces.crossings.edges
        self._east_edges = self._edges.number[edges_of_family(block, self._edges, squares.EAST)]

        square, side = rim.half_edges
        self._doors = np.flatnonzero(squares.FAMILY[side] != squares.EAST)
        square, side = square[self._doors], side[self._doors]
        self._door_place = _place(square + block.corner_steps[_TOP_CORNER[side]], squares.FAMILY[side])
        self._door_label = rim.label_at(self._doors, True)
        self._faces_west = rim.is_forward[self._doors]  # it runs south, with the terrain on its right
        stops = np.flatnonzero(~self._faces_west)
        self._stops = stops[np.argsort(self._door_place[stops], kind="stable")]

    def seam_labels(self) -> SeamLabels:
        at_seam = ~self._rim.on_boundary[self._doors]
        return SeamLabels(self._rim.key[self._doors[at_seam]], self._door_label[at_seam])

    def links(self) -> Equivalences:
        from_doors = Equivalences(
            self._door_label[self._faces_west], self._cast(self._door_place[self._faces_west])
        )
        return tables.concatenate([from_doors, self._from_pieces()])

    def labels_at(self, vertices: Ints) -> Ints:
        """A plot in the patch of each of some vertices that have ground just east and south of them."""
        return self._cast(_place(vertices, squares.EAST))

    def _from_pieces(self) -> Equivalences:
        chains = self._pieces.chains
        crossing = ragged.minima(chains.order, chains.offsets)
        edge = self._pieces.crossings.edge[crossing]
        piece = np.flatnonzero(edge < len(self._east_edges))
        piece = piece[self._block.shapes[self._east_edges[edge[piece]]] & _TOP_SIDE != 0]  # ground below
        met = self.labels_at(self._east_edges[edge[piece]])
        return self._pieces.links_toward(crossing[piece], True, met)

    def _cast(self, places: Ints) -> Ints:
        """The plot that a ray from each place meets. There is always a door further west in its row."""
        door = self._stops[np.searchsorted(self._door_place[self._stops], places) - 1]
        edge = np.searchsorted(self._east_edges, places // _PLACES) - 1
        met: Ints = self._door_label[door]
        rays = np.flatnonzero(edge >= 0)
        rays = rays[_place(self._east_edges[edge[rays]], squares.EAST) > self._door_place[door[rays]]]
        met[rays] = self._pieces.label_at_end(edge[rays], False)
        return met


def _place(vertex: Ints, family: Ints | int) -> Ints:
    """A number that grows from west to east along each ray, and from one ray to the next."""
    place: Ints = vertex * _PLACES + _PLACE_OF_FAMILY[family]
    return place
