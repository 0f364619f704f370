"""Cutting long lines into features of bounded size."""

from __future__ import annotations

import numpy as np

from ..arrays import Ints, ragged

FEATURE_WEIGHT = 32  # a feature's attributes take about as much memory as this many vertices


def cut_lines(vertices: Ints, max_vertices: int) -> tuple[Ints, Ints, Ints]:
    """Cut lines into parts of at most `max_vertices`. Successive parts of a line share a vertex.

    `vertices` has the size of each line, and the lines lie end to end in one array. Return each part's line,
    the position of its first vertex in that array, and its size.
    """
    segments = min(max_vertices, int(vertices.max(initial=2))) - 1
    counts = -(-(vertices - 1) // segments)
    line = ragged.row_of_value(ragged.offsets_of(counts))
    skipped = ragged.ranges(np.zeros_like(counts), counts) * segments
    return (
        line,
        ragged.offsets_of(vertices)[line] + skipped,
        np.minimum(vertices[line] - skipped, segments + 1),
    )
