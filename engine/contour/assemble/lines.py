"""Rings as line features: a ring is split where it follows the boundary, and a long line is cut."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Bools, Floats, Ints, ragged, tables
from ...arrays.scratch import Scratch
from ...features.long_lines import FEATURE_WEIGHT, cut_lines
from ...runtime.limits import LIMITS
from ..trace.parts import Runs, StoredPoints, unfold
from .nest import Nesting, nest
from .stitch import Rings, Round


class Lines(NamedTuple):
    """The attributes of some line features. The features cut from one long line differ only in `vertices`."""

    id: Ints
    closed: Bools
    level: Ints
    area: Floats  # of its ring: positive for a hill
    ring: Ints  # the id of its ring; `parent` and `depth` are that ring's, as in `Nesting`
    parent: Ints
    depth: Ints
    label: Ints  # the label on its low side; see `PART`
    vertices: Ints  # how many it has


class Plan(NamedTuple):
    """A batch of lines, and where their points are in the scratch store."""

    lines: Lines
    runs: Runs


def plan_batches(rounds: Sequence[Round], scratch: Scratch, max_vertices: int) -> Iterator[Plan]:
    """Yield the lines in order of id, a batch at a time, without reading their points."""
    next_id = 1
    for rings, nesting in nest(rounds, scratch):
        for some in ragged.portions(rings.vertices + FEATURE_WEIGHT, 16 * LIMITS.batch_vertices):
            lines, stored_points = _lines_of(
                tables.select(rings, some), tables.select(nesting, some), scratch, next_id
            )
            next_id += len(lines.id)
            line, starts, sizes = cut_lines(lines.vertices, max_vertices)
            features = tables.select(lines, line)._replace(vertices=sizes)
            for batch in ragged.portions(features.vertices + FEATURE_WEIGHT, LIMITS.batch_vertices):
                yield Plan(
                    tables.select(features, batch),
                    stored_points.runs(starts[batch], features.vertices[batch]),
                )


def _lines_of(rings: Rings, nesting: Nesting, scratch: Scratch, first_id: int) -> tuple[Lines, StoredPoints]:
    """Split some rings into their lines. Return the lines, and the points of all of them end to end."""
    sections, offsets = unfold(rings.part, scratch, with_edge=False)
    sections = _from_first_opening(sections, offsets)
    first = np.flatnonzero(sections["opens_line"] | tables.flags(len(sections), offsets[:-1]))
    bounds = np.append(first, len(sections))
    # All but a line's last section drop their last point, which the next section repeats.
    sizes = sections["size"] - ~tables.flags(len(sections), bounds[1:] - 1)
    ring = ragged.row_at(offsets, first)
    lines = Lines(
        id=np.arange(first_id, first_id + len(first), dtype=np.int64),
        closed=~sections["opens_line"][first],
        level=rings.level[ring],
        area=rings.area[ring],
        ring=nesting.id[ring],
        parent=nesting.parent[ring],
        depth=nesting.depth[ring],
        label=sections["label"][first],
        vertices=ragged.sums(sizes, bounds),
    )
    return lines, StoredPoints(sections["address"], ragged.offsets_of(sizes))


def _from_first_opening(sections: Array, offsets: Ints) -> Array:
    """Rotate the sections of each ring that has open lines, so that it begins where one of them does."""
    ring = ragged.row_of_value(offsets)
    start, size = offsets[ring], np.diff(offsets)[ring]
    position = np.arange(len(sections)) - start
    shift = ragged.minima(np.where(sections["opens_line"], position, size), offsets)[ring]
    rotated: Array = sections[start + (position + shift) % size]
    return rotated
