"""The paths of locally steepest descent from a point, and from each vertex that those meet, and so on.

On the inverted terrain they are its up-network (de Berg et al., 2011, section 3). The paper sweeps upward
from the point, and this is a breadth-first search.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Floats, Ints, listed, ragged, tables
from ...arrays.groups import Groups
from ...arrays.sorting import stable_order
from ...runtime.job import Job
from .descents import Descents, descents_of
from .drainage import Drainage
from .field import Field
from .places import Places
from .rims import by_block
from .tracing import Ends, Starts, Tracing


class Branches(NamedTuple):
    """A table of paths, each as far as the next vertex that it meets."""

    owner: Ints  # the point whose network it is in
    tail: Ints  # the name of the vertex that it leaves, or NONE if it starts at that point
    xyz: Floats  # of that vertex or point
    block: Ints  # with `side` and `along`: its first point after the tail, as in `Starts`
    side: Ints
    along: Floats

    @property
    def starts(self) -> Starts:
        return Starts(self.block, self.side, self.along)


def true_descents(drainage: Drainage, number: int, field: Field) -> Descents:
    """Return a block's descents. Of the two blocks beside a seam, the later has any descent along it."""
    descents, rows = descents_of(field), drainage.rims.rows(number)
    is_other = (drainage.beyond(number) < 0) | (drainage.rims.twin[rows] > np.arange(rows.start, rows.stop))
    return tables.select(
        descents, descents.crosses | ~np.append(is_other, False).take(field.rim_rows(descents.side))
    )


class _BlockDescents(NamedTuple):
    descents: Descents  # in order of their vertices

    @property
    def nbytes(self) -> int:
        return sum(column.nbytes for column in self.descents)


class Search:
    def __init__(self, drainage: Drainage, job: Job) -> None:
        self._drainage, self._job, vertex = drainage, job, drainage.rims.vertex
        self._rows = stable_order(vertex.astype(np.int64))  # of the rims, by vertex
        self._offsets = ragged.offsets_of(np.bincount(vertex))

    def from_places(self, places: Places) -> tuple[Branches, Ends]:
        """Return all branches that can be reached from each place, in order of the places, and their ends."""
        own = np.arange(len(places.row), dtype=np.int64)
        branches = Branches(own, own * 0 + NONE, places.xyz, *places.starts)
        found = list[tuple[Branches, Ends]]()
        seen = set[tuple[int, int]]()  # a Python set will do, as it grows only with the result
        while len(branches.owner) or not found:
            ends = Tracing(self._drainage, branches.starts, self._job, is_drawn=False, to_sinks=False).ends
            found.append((branches, ends))
            rows = np.flatnonzero(ends.name != NONE)
            rows = rows[np.lexsort([ends.tie[rows], branches.owner[rows]])]
            new = [
                pair
                for pair in dict.fromkeys(zip(listed(branches.owner[rows]), listed(ends.name[rows])))
                if pair not in seen
            ]
            seen.update(new)
            owner, name = np.array(new, np.int64).reshape(-1, 2).T
            branches = self._leaving(owner, name, branches)
        branches, ends = map(tables.concatenate, zip(*found))
        order = stable_order(branches.owner)
        return tables.select(branches, order), tables.select(ends, order)

    def _leaving(self, owner: Ints, name: Ints, like: Branches) -> Branches:
        """Return the branches from some vertices. A flat is crossed only from one with no sloping descent."""
        on_rims, inner = np.flatnonzero(name < 1 << 32), np.flatnonzero(name >= 1 << 32)
        first = self._offsets[name[on_rims]]
        sizes = self._offsets[name[on_rims] + 1] - self._offsets[name[on_rims]]
        block, row = self._drainage.rims.in_blocks(self._rows[ragged.ranges(first, sizes)])
        which, place = np.append(np.repeat(on_rims, sizes), inner), np.append(~row, name[inner] & 0xFFFFFFFF)
        found = [tables.select(like, slice(0))]
        tiers: list[Ints] = [np.empty(0, np.int8)]
        for number, rows in by_block(np.append(block, (name[inner] >> 32) - 1)):
            field = self._drainage.fields.load(number, self._job)
            vertices = np.where(
                place[rows] < 0, field.mesh.rim_vertices.take(~place[rows], mode="clip"), place[rows]
            )
            descents = self._descents(number, field)
            first, stop = np.searchsorted(descents.vertex, [vertices, vertices + 1])
            descents = tables.select(descents, ragged.ranges(first, stop - first))
            own = np.repeat(which[rows], stop - first)
            found.append(
                Branches(
                    own, name[own], field.mesh.xyz(descents.vertex), own * 0 + number, *descents.drops(field)
                )
            )
            tiers.append(descents.ranking(field).tier)
        branches, tier = tables.concatenate(found), np.concatenate(tiers)
        best = np.flatnonzero(tier == Groups(branches.owner, len(name)).minima(tier, 0).take(branches.owner))
        branches = tables.select(branches, best.take(stable_order(branches.owner.take(best))))
        return branches._replace(owner=owner.take(branches.owner))

    def _descents(self, number: int, field: Field) -> Descents:
        def make() -> _BlockDescents:
            descents, sinks = true_descents(self._drainage, number, field), self._drainage.sinks
            is_end = field.is_exit(descents.vertex) | np.isin(
                descents.vertex, sinks.vertex[sinks.block == number]
            )
            descents = tables.select(descents, ~is_end)
            return _BlockDescents(tables.select(descents, stable_order(descents.vertex)))

        fields = self._drainage.fields
        return fields.cache.get(("descents", fields.way, fields.blocks.key, number), make).descents
