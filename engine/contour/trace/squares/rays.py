r"""Which labels of a grid block are in one patch, found by ray shooting, without labelling any square.

Picture a ray running west just below each row of samples. Between one section that it crosses and the next,
it stays in one patch. It is enough to follow it for one step from each section's first crossing in row order,
because what it meets there either encloses that section or lies beside it, and comes earlier in that order:

        .-------------------.
       /    .--.    .---.    \          B's ray meets the outside of A, and A's the inside of C,
      |<---( A  )<-(  B  )    | C       so all three adjoin one patch.
       \    '--'    '---'    /
        '-------------------'

A ray can also meet the half-edges of the rim that do not run along a row. Those with the block to their west
shoot rays, and the others stop them. At a seam, a pair of seam labels continues the ray in the next block.
Crossings of EAST edges are numbered row by row already, so a step takes only binary searches.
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

# By family: the order, from west to east, in which a ray just below a row passes the edges at one vertex.
_POSITION_OF_FAMILY = np.argsort([squares.ANTI, squares.SOUTH, squares.MAIN, squares.EAST])
_POSITIONS = len(_POSITION_OF_FAMILY)
_TOP_CORNER = np.min(squares.HALF_EDGES, axis=1)
_TOP_SIDE = 1 << squares.HALF_EDGES.index((0, 1))


class Rays:
    """The westward rays of one block."""

    def __init__(self, block: SquareBlock, sections: Sections, rim: SquareRim) -> None:
        self._block, self._sections, self._rim = block, sections, rim
        self._edges = sections.crossings.edges
        self._east_edges = self._edges.number[edges_of_family(block, self._edges, squares.EAST)]

        square, side = rim.half_edges
        self._crossable = np.flatnonzero(squares.FAMILY[side] != squares.EAST)
        square, side = square[self._crossable], side[self._crossable]
        self._crossable_position = _position(
            square + block.corner_steps[_TOP_CORNER[side]], squares.FAMILY[side]
        )
        self._crossable_label = rim.label_at(self._crossable, True)
        self._faces_west = rim.is_forward[self._crossable]  # it runs south, so the block is to its west
        stops = np.flatnonzero(~self._faces_west)
        self._stops = stops[np.argsort(self._crossable_position[stops], kind="stable")]

    def seam_labels(self) -> SeamLabels:
        """Return the labels at which rays cross seams."""
        at_seam = ~self._rim.on_boundary[self._crossable]
        return SeamLabels(self._rim.key[self._crossable[at_seam]], self._crossable_label[at_seam])

    def equivalences(self) -> Equivalences:
        from_rim = Equivalences(
            self._crossable_label[self._faces_west], self._cast(self._crossable_position[self._faces_west])
        )
        return tables.concatenate([from_rim, self._from_sections()])

    def labels_at(self, vertices: Ints) -> Ints:
        """Return a label in the patch of each vertex. There must be ground just south-east of each."""
        return self._cast(_position(vertices, squares.EAST))

    def _from_sections(self) -> Equivalences:
        chains = self._sections.chains
        crossing = ragged.minima(chains.order, chains.offsets)
        edge = self._sections.crossings.edge[crossing]
        section = np.flatnonzero(edge < len(self._east_edges))
        # A ray runs just south of its edge, so it needs a face there.
        section = section[self._block.shapes[self._east_edges[edge[section]]] & _TOP_SIDE != 0]
        met = self.labels_at(self._east_edges[edge[section]])
        return self._sections.equivalences_toward(crossing[section], True, met)

    def _cast(self, positions: Ints) -> Ints:
        """Return the label that a ray from each position meets. The rim stops it, if no section does."""
        stop = self._stops[np.searchsorted(self._crossable_position[self._stops], positions) - 1]
        edge = np.searchsorted(self._east_edges, positions // _POSITIONS) - 1
        met: Ints = self._crossable_label[stop]
        rays = np.flatnonzero(edge >= 0)
        rays = rays[
            _position(self._east_edges[edge[rays]], squares.EAST) > self._crossable_position[stop[rays]]
        ]
        met[rays] = self._sections.label_at_end(edge[rays], False)
        return met


def _position(vertex: Ints, family: Ints | int) -> Ints:
    """Return a number for each edge that grows from west to east along a row, and from row to row."""
    position: Ints = vertex * _POSITIONS + _POSITION_OF_FAMILY[family]
    return position
