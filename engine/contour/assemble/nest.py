"""The nesting tree of the rings.

A region lies just inside at most one ring, which is the parent of all the other rings that adjoin the region.

This is the tree of Agarwal et al. (2008, Remark 4.3), and the adjacency of van Kreveld (1994, section 4).
Both derive it from a form of contour tree. Here it comes from the regions that stitching found as connected
components, so it needs no contour tree and no point-in-polygon test.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Array, Floats, Ints
from ...arrays.graphs import roots_and_depths
from ...arrays.scratch import Scratch
from .stitch import Rings, Round

NO_RING = 0


class Nesting(NamedTuple):
    """The position of each ring in the nesting tree."""

    id: Ints
    parent: Ints  # an id, or NO_RING
    depth: Ints  # how many rings enclose it


def kinds(area: Floats) -> Array:
    """Return the column `kind`, for rings with these signed areas."""
    return np.array(["depression", "hill"], object).take(area > 0)


def parents(ids: Ints) -> Array:
    """Return the column `parent`, in which NO_RING is masked."""
    return np.ma.masked_array(ids, ids == NO_RING)


class NestedRound(NamedTuple):
    """The rings of one round with their nesting, and the ring that encloses each of its regions."""

    rings: Rings
    nesting: Nesting
    owner: Ints  # by region: the id of the nearest ring round it; or if none, a negative id of its own
    fresh: Ints  # the region of each label of the round's own blocks


def nest(rounds: Sequence[Round], scratch: Scratch) -> Iterator[tuple[Rings, Nesting]]:
    """Return the rings of each round with their nesting, in order of id."""
    return (descent[:2] for descent in descend(rounds, scratch))


def descend(rounds: Sequence[Round], scratch: Scratch) -> Iterator[NestedRound]:
    """Yield the rounds from last to first, since a parent is stored no earlier than its children."""
    next_id = next_root = 1
    from_later: Ints = np.empty((2, 0), np.int64)
    for finished in reversed(rounds):
        # For each region, its owner, and how many rings enclose it.
        owner, enclosing = context = np.zeros((2, finished.regions), np.int64)
        owner -= np.arange(next_root, next_root := next_root + finished.regions)
        labelling = scratch.get_table(finished.labelling)
        context[:, labelling.region[labelling.carried]] = from_later

        rings = scratch.get_table(finished.rings)
        count = len(rings.level)
        local_owner = np.full(finished.regions, NONE, np.int64)
        local_owner[rings.inner] = np.arange(count)
        outermost, depth = roots_and_depths(local_owner[rings.outer], np.ones(count, np.int64))
        depth += enclosing[rings.outer[outermost]]

        ids = np.arange(next_id, next_id := next_id + count, dtype=np.int64)
        owner[rings.inner], enclosing[rings.inner] = ids, depth + 1
        from_later = context[:, labelling.region[labelling.inherited]]
        nesting = Nesting(ids, np.maximum(owner[rings.outer], NO_RING), depth)
        yield NestedRound(rings, nesting, owner, labelling.region[labelling.fresh])
