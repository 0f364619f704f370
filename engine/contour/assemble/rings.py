"""The rings of a map, with their fields and their outlines."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from ...arrays import Array, Floats, ragged, tables
from ...arrays.scratch import Scratch
from ...features.long_lines import FEATURE_WEIGHT
from ...polygons.outlines import PATH, Outlines
from ...runtime.job import Job
from ...runtime.limits import LIMITS
from ...terrain.levels import Levels
from ...terrain.measure import Measure, lengths
from ..trace.parts import POINT, unfold
from .nest import kinds, nest, parents
from .stitch import Rings, Round
from .volumes import Contents

_Columns = Mapping[str, Array]


def ring_portions(
    rounds: Sequence[Round], contents: Iterable[Contents], levels: Levels, job: Job
) -> Iterator[tuple[Rings, _Columns]]:
    """Yield the rings in order of id, a batch at a time, with the columns of their fields."""
    stored = [job.scratch.put_table(table) for table in job.progress.checking(contents)]
    for rings, tree in nest(rounds, job.scratch):
        inside = job.scratch.get_table(stored.pop())
        columns: _Columns = {
            "id": tree.id,
            "elev": levels.values[rings.level],
            "kind": kinds(rings.area),
            "parent": parents(tree.parent),
            "nesting": tree.depth,
            "children": inside.children,
            "area": np.abs(rings.area),
            "relief": inside.relief,
            "volume": inside.volume,
        }
        weights = rings.vertices + rings.boundary_vertices + FEATURE_WEIGHT
        for some in job.progress.checking(ragged.portions(weights, LIMITS.batch_vertices)):
            yield tables.select(rings, some), {name: column[some] for name, column in columns.items()}


def ring_outlines(rings: Rings, columns: _Columns, scratch: Scratch) -> Outlines:
    return Outlines.of([_paths(rings, scratch)], columns, scratch)


def perimeters(rings: Rings, measure: Measure, job: Job) -> Floats:
    """Return the length of each ring, including its runs along the terrain's boundary."""
    total = np.zeros(len(rings.part))
    for paths in job.progress.checking(
        ring_outlines(rings, {}, job.scratch).loaded(job.scratch) if len(total) else ()
    ):
        own = lengths(measure, paths.points.real, paths.points.imag, paths.offsets)
        total += np.bincount(paths.owner, own, len(total))
    return total


def _paths(rings: Rings, scratch: Scratch) -> Array:
    """Return a `PATH` for each section of some rings, and for each run of boundary vertices.

    A run of boundary vertices is extended back to the point before it, and on to the first point of a section
    that follows it, so that the paths join up.
    """
    parts, offsets = unfold(rings.part, scratch, with_edge=True)
    following = np.arange(1, len(parts) + 1)
    following[offsets[1:] - 1] = offsets[:-1]
    address, size, on_edge = parts["address"], parts["size"], parts["on_edge"]
    last_point = address + (size - 1) * POINT.itemsize

    paths = np.empty(len(parts), PATH)
    paths["addresses"] = np.column_stack([np.roll(last_point, 1), address, address[following]])
    paths["sizes"] = np.column_stack([on_edge, size, on_edge & ~on_edge[following]])
    paths["owner"], paths["on_edge"] = ragged.row_of_value(offsets), on_edge
    # A hill runs clockwise, so it must be reversed to have its inside on the left.
    paths["is_reversed"] = rings.area[paths["owner"]] > 0
    return paths
