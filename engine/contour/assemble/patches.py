"""Numbering the patches as band features, and sorting the paths round them by band.

A patch is connected ground between two successive levels. It is complete in the round that does not carry it
into the next. So a pass from the first round to the last numbers the patches, and a pass back gives those ids
to their labels in earlier rounds.

The patches and the lines between them are the topological isoline map of van Kreveld (1994, section 4), for
all levels at once. Adjacency comes from connected components of labels, and not from that paper's tree.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...arrays import Array, Bools, Floats, Ints, ragged, tables
from ...arrays.groups import Groups
from ...arrays.scratch import Scratch, ScratchTable, Stored
from ...arrays.sorting import Run, sort_run
from ...polygons.outlines import STORED_PATH, Outlines, outlines_by_key
from ...runtime.job import Job
from ..trace.partial_map import PartialMap, is_crossing
from ..trace.parts import POINT
from .round_table import RoundTable
from .stitch import Round

NO_BAND = 0

_LABELLED_PATH = np.dtype(
    [("address", np.int64), ("size", np.int32), ("label", np.int64), ("band", np.int32), ("on_edge", bool)]
)
"""The stored points of a section, with the label and band on its low side.

If `on_edge`, they are those of a boundary path instead, with the label and band beside it.
"""

_SIDE = np.dtype([*STORED_PATH.descr, ("band", np.int32)])
"""A section or a boundary path, as part of the outline of one band."""


def path_table(scratch: Scratch) -> RoundTable:
    """Return an empty table that records each block's sections and boundary paths, for `Patches`."""
    return RoundTable(ScratchTable(_LABELLED_PATH, scratch), _labelled_paths)


def _labelled_paths(partial_map: PartialMap, first_label: int) -> Array:
    partial_rings = partial_map.partial_rings
    boundary_paths = tables.select(partial_map.boundary_paths, partial_map.boundary_paths.label >= 0)
    head = is_crossing(boundary_paths.head)  # a crossing at the head is stored just before `part`
    rows = np.empty(len(partial_rings.head) + len(head), _LABELLED_PATH)
    rows["address"] = np.append(
        partial_rings.part["address"], boundary_paths.part["address"] - head * POINT.itemsize
    )
    rows["size"] = np.append(partial_rings.vertices, head + boundary_paths.boundary_vertices + 1)
    rows["label"] = np.append(partial_rings.low[:, 0], boundary_paths.label) + first_label
    rows["band"] = np.append(partial_rings.level, boundary_paths.band)
    rows["on_edge"] = np.arange(len(rows)) >= len(partial_rings.head)
    return rows


class Patches:
    """The band features of a map, with the paths round each.

    `round_table` is a `path_table` that stitching has filled in, and `is_wanted` has an element for each
    range of heights. So does `group`, if it is given: it is ascending, and all the patches of one group share
    an id.
    """

    def __init__(
        self,
        rounds: Sequence[Round],
        round_table: RoundTable,
        is_wanted: Bools,
        job: Job,
        group: Ints | None = None,
    ):
        self._rounds, self._round_table, self._scratch = rounds, round_table, job.scratch
        self._is_present = np.zeros(len(is_wanted), bool)
        numbered = list(job.progress.checking(self._numbered(is_wanted)))
        groups = np.arange(len(is_wanted)) if group is None else group
        id_of_range = np.searchsorted(np.unique(groups[self._is_present]), groups) + 1

        self._runs: list[Run] = []
        self._ids: list[Stored] = []  # by round: the id for each label of its own blocks
        self.vertices = 0
        for finished, (ids, band) in job.progress.checking(self._ids_by_label(numbered)):
            self._sort_sides(finished, ids if group is None else id_of_range[band] * (ids != NO_BAND), band)
        self._ids.reverse()

    def beside(self, labels: Ints) -> Ints:
        """Return the ids of the bands [line, below or above], given the label on each line's low side."""
        first = np.array([finished.labels.start for finished in self._rounds])
        own, dtype = ragged.row_at(first, labels), self._ids[0].dtype
        addresses = np.array([ids.address for ids in self._ids])[own] + (labels - first[own]) * dtype.itemsize
        return self._scratch.gather(addresses, np.full(len(labels), 2), dtype).reshape(-1, 2)

    def outlines(self, lows: Floats, highs: Floats) -> Iterator[Outlines]:
        """Yield the outlines of the bands in order of id. The arrays have the ends of each range."""

        def columns_of(ids: Ints, sides: Array) -> dict[str, Array]:
            return {"id": ids, "elev_min": lows[sides["band"]], "elev_max": highs[sides["band"]]}

        return outlines_by_key(self._runs, columns_of, self._scratch)

    def _numbered(self, is_wanted: Bools) -> Iterator[Stored]:
        """Yield a stored array [id or band, patch] for each round. Only complete, wanted patches have ids."""
        unknown, last_id = len(is_wanted), 0
        carried: Ints = np.empty(0, np.int64)
        for finished in self._rounds:
            labelling, rows = self._scratch.get_table(finished.labelling), self._round_table.rows(finished)
            low, sections = rows["label"] - finished.labels.start, ~rows["on_edge"]
            patch = np.concatenate(
                [labelling.inherited, labelling.fresh[low], labelling.fresh[low[sections] + 1]]
            )
            # Dropping a degenerate ring merges the patches on its two sides, and the lower band prevails.
            bands = np.concatenate([carried, rows["band"], rows["band"][sections] + 1])
            band = Groups(patch, finished.patches).minima(bands, unknown)
            carried = band[labelling.carried]

            is_new = np.append(is_wanted, False)[band] & ~tables.flags(len(band), labelling.carried)
            ids = (last_id + np.cumsum(is_new, dtype=np.int64)) * is_new
            last_id += int(is_new.sum())
            self._is_present[band[is_new]] = True
            yield self._scratch.put(np.stack([ids, band * is_new]))

    def _ids_by_label(self, numbered: Sequence[Stored]) -> Iterator[tuple[Round, Ints]]:
        """Yield each round, from the last, with an array [id or band, label] for its own blocks."""
        from_later: Ints = np.empty((2, 0), np.int64)
        for finished, stored in zip(self._rounds[::-1], numbered[::-1]):
            labelling, known = self._scratch.get_table(finished.labelling), self._scratch.get(stored)
            known[:, labelling.carried] = from_later
            from_later = known[:, labelling.inherited]
            yield finished, known[:, labelling.fresh]

    def _sort_sides(self, finished: Round, ids: Ints, band: Ints) -> None:
        """Store one round's paths as a run sorted by id. A section is listed for the band on each side."""
        rows = self._round_table.rows(finished)
        label, on_edge = rows["label"] - finished.labels.start, rows["on_edge"]
        sections = np.flatnonzero(~on_edge)
        sections = sections[ids[label[sections]] != ids[label[sections] + 1]]
        row = np.concatenate([sections, sections, np.flatnonzero(on_edge)])
        # An owner must be on the left, but a section's high side and a boundary path's terrain are not.
        is_reversed = np.arange(len(row)) >= len(sections)
        label = label[row] + (is_reversed & ~on_edge[row])

        wanted = np.flatnonzero(ids[label] != NO_BAND)
        sides = np.empty(len(wanted), _SIDE)
        for name in ("address", "size", "on_edge"):
            sides[name] = rows[name][row[wanted]]
        sides["band"], sides["is_reversed"] = band[label[wanted]], is_reversed[wanted]
        self._runs.append(sort_run(ids[label[wanted]], sides, self._scratch))
        self._ids.append(self._scratch.put(ids))
        self.vertices += int(sides["size"].sum(dtype=np.int64))
