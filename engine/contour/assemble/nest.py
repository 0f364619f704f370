"""The nesting tree. Each region lies just inside one ring, the parent of all other rings that border it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Array, Floats, Ints
from ...arrays.graphs import climb
from ...arrays.scratch import Scratch
from .stitch import Rings, Round

NO_RING = 0


class Nesting(NamedTuple):
    """One element a ring."""

    id: Ints
    parent: Ints  # an id, or NO_RING
    depth: Ints


def kinds(area: Floats) -> Array:
    """The column `kind`, for rings of these signed areas."""
    return np.array(["depression", "hill"], object).take(area > 0)


def parents(ids: Ints) -> Array:
    """The column `parent`."""
    return np.ma.masked_array(ids, ids == NO_RING)


class Descent(NamedTuple):
    rings: Rings
    nesting: Nesting
    owner: Ints  # by region: the id of the ring just outside it; or if there is none, a negative name
    fresh: Ints  # the region of each of the round's own plots


def nest(rounds: Sequence[Round], scratch: Scratch) -> Iterator[tuple[Rings, Nesting]]:
    return (descent[:2] for descent in descend(rounds, scratch))


def descend(rounds: Sequence[Round], scratch: Scratch) -> Iterator[Descent]:
    """The rings of each round, last round first, since a parent is settled no earlier than its children."""
    next_id = next_name = 1
    handed_back: Ints = np.empty((2, 0), np.int64)
    for finished in reversed(rounds):
        # For each region, its owner, and how many rings enclose it.
        owner, enclosing = context = np.zeros((2, finished.regions), np.int64)
        owner -= np.arange(next_name, next_name := next_name + finished.regions)
        layout = scratch.get_table(finished.layout)
        context[:, layout.region[layout.handed_on]] = handed_back

        rings = scratch.get_table(finished.rings)
        count = len(rings.level)
        local_owner = np.full(finished.regions, NONE, np.int64)
        local_owner[rings.inner] = np.arange(count)
        outermost, depth = climb(local_owner[rings.outer], np.ones(count, np.int64))
        depth += enclosing[rings.outer[outermost]]

        ids = np.arange(next_id, next_id := next_id + count, dtype=np.int64)
        owner[rings.inner], enclosing[rings.inner] = ids, depth + 1
        handed_back = context[:, layout.region[layout.inherited]]
        nesting = Nesting(ids, np.maximum(owner[rings.outer], NO_RING), depth)
        yield Descent(rings, nesting, owner, layout.region[layout.fresh])
