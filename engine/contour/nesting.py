"""The `nesting` job."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, ragged, tables
from ..arrays.scratch import Scratch
from ..checks import whole_number
from ..features import Batch, Layer
from ..polygons.shaper import LEAST_MAX_VERTICES, Shaper
from ..running import Feedback, Job, Resources
from ..terrain.terrain import Terrain
from . import lines
from .contours import MAJOR
from .levels import LevelOptions
from .mapping import ContourMap, Ledger, Request, with_progress
from .nest import kinds, nest, parents
from .outlines import BYTES_A_VERTEX, PATH, Bundle, polygon_batches
from .parts import POINT, unfold
from .stitch import Rings
from .volumes import contents, grounds

_FIELDS = {
    "id": int,
    "elev": float,
    "kind": str,
    "parent": int,
    "nesting": int,
    "children": int,
    "area": float,
    "relief": float,
    "volume": float,
}

_Columns = Mapping[str, Array]


def nesting(
    terrain: Terrain,
    *,
    interval: float | None = None,
    offset: float = 0,
    levels: Iterable[float] = (),
    min_level: float | None = None,
    max_level: float | None = None,
    table: bool = False,
    diagonals: bool = False,
    max_vertices: int = 1_000_000,
    resources: Resources | None = None,
    feedback: Feedback | None = None,
) -> Layer:
    """Each ring as a valid multipolygon, with its place in the tree, and the relief and volume inside it.

    The levels and `diagonals` are as for `contours`, whose `ring` and `parent` are these ids. `table` leaves
    the geometry out. A feature of more than `max_vertices` is cut into several that keep its id.

    >>> from isohypse.engine import terrain_from_array
    >>> pit = terrain_from_array([[6, 6, 6], [6, 0, 6], [6, 6, 6]])
    >>> [row for batch in nesting(pit, levels=[3], diagonals=True) for row in batch.rows()]
    [(1, 3.0, 'depression', None, 0, 0, 1.0, 3.0, 1.0)]
    """
    task = _Task(
        Request(
            terrain, LevelOptions.checked(interval, offset, levels, min_level, max_level, MAJOR), diagonals
        ),
        table,
        whole_number("The most vertices in a feature", max_vertices, LEAST_MAX_VERTICES),
    )
    geometry = None if table else "multipolygon"
    return Layer("nesting", geometry, _FIELDS, False, "elev", terrain, task.batches, resources, feedback)


@dataclass(frozen=True)
class _Task:
    request: Request
    table: bool
    max_vertices: int

    def batches(self, job: Job) -> Iterator[Batch]:
        if not self.table:
            job.make_room(self.max_vertices * BYTES_A_VERTEX)
        ledger = grounds(job.scratch)
        mapped = self.request.map(job, 0.9 if self.table else 0.6, ledger, ground=True)
        if not mapped.vertices:
            job.warn(mapped.why_empty("rings"))

        portions = _portions(mapped, ledger, job)
        batches: Iterator[Batch]
        if self.table:
            batches = (Batch._of_table(columns) for _, columns in portions)
        else:
            bundles = (
                Bundle.of([_paths(rings, job.scratch)], columns, job.scratch) for rings, columns in portions
            )
            batches = polygon_batches(
                bundles, Shaper.on(mapped.surface, self.max_vertices, is_multi=True), job
            )
        yield from with_progress(batches, mapped.vertices, job)


def _portions(mapped: ContourMap, ledger: Ledger, job: Job) -> Iterator[tuple[Rings, _Columns]]:
    """The rings in order of id, a batch at a time."""
    by_round = job.checking(contents(mapped.rounds, ledger, mapped.levels, job.scratch))
    stored = [job.scratch.put_table(table) for table in by_round]
    for rings, tree in nest(mapped.rounds, job.scratch):
        inside = job.scratch.get_table(stored.pop())
        columns: _Columns = {
            "id": tree.id,
            "elev": mapped.levels.values[rings.level],
            "kind": kinds(rings.area),
            "parent": parents(tree.parent),
            "nesting": tree.depth,
            "children": inside.children,
            "area": np.abs(rings.area),
            "relief": inside.relief,
            "volume": inside.volume,
        }
        weights = rings.vertices + rings.corners + lines.FEATURE_WEIGHT
        for some in job.checking(ragged.portions(weights, lines.BATCH_VERTICES)):
            yield tables.select(rings, some), {name: column[some] for name, column in columns.items()}


def _paths(rings: Rings, scratch: Scratch) -> Array:
    """A path for each piece, and for each run of corners, from the point before it."""
    parts, offsets = unfold(rings.part, scratch, with_edge=True)
    following = np.arange(1, len(parts) + 1)
    following[offsets[1:] - 1] = offsets[:-1]
    address, size, on_edge = parts["address"], parts["size"], parts["on_edge"]
    last_point = address + (size - 1) * POINT.itemsize

    paths = np.empty(len(parts), PATH)
    paths["addresses"] = np.column_stack([np.roll(last_point, 1), address, address[following]])
    paths["sizes"] = np.column_stack([on_edge, size, on_edge & ~on_edge[following]])
    paths["owner"], paths["on_edge"] = ragged.row_of_value(offsets), on_edge
    paths["is_reversed"] = rings.area[paths["owner"]] > 0
    return paths
