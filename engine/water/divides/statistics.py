"""The area, heights and slope of each label's ground, exact on the triangles and their parts."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Array, Floats, Ints, tables
from ...arrays.groups import Groups
from ..routing.mesh import Mesh
from .division import Division
from .strips import Areas, BlockDivision, triangle_areas

_ON_SIDE = 1e-9  # the weight of the far corner, at a point on a side


class Statistics(NamedTuple):
    """A table of some areas of ground."""

    area: Floats  # in plan
    height: Floats  # with `slope`, which is in degrees: its integral over that area
    slope: Floats
    lowest: Floats
    highest: Floats
    on_edge: Floats  # 1 if it meets the terrain's boundary

    def by(self, group: Ints, count: int) -> Statistics:
        groups = Groups(group, count)
        area, height, slope = map(groups.sums, self[:3])
        return Statistics(area, height, slope, groups.minima(self.lowest), *map(groups.maxima, self[4:]))

    def columns(self) -> dict[str, Array]:
        area = np.maximum(self.area, 1e-300)
        mean = np.clip(self.height / area, self.lowest, self.highest)
        return {
            "elev_min": self.lowest,
            "elev_mean": mean,
            "elev_max": self.highest,
            "slope": self.slope / area,
        }


def areas_of(division: Division) -> Floats:
    """Return each label's area in plan. Blocks that have just one label are not read."""
    is_visited = tables.flags(len(division.label_of_block), np.array(division.visited, np.int64))
    areas = Groups(division.label_of_block, division.labelling.count).sums(
        division.drainage.areas * ~is_visited
    )
    for found in division.map(_areas, division.visited):
        areas[found.label] += found.plan
    return areas


def statistics_of(division: Division) -> Statistics:
    """Return a row for each label. That for 0 is not complete."""
    found = [
        (np.empty(0, np.int64), Statistics(*np.empty((6, 0)))),
        *division.map(_of_block, division.labelled),
    ]
    labels, rows = zip(*found)
    every: Statistics = tables.concatenate(rows)
    return every.by(np.concatenate(labels), division.labelling.count)


def _areas(division: BlockDivision, *_: object) -> Areas:
    return division.areas()


def _of_block(division: BlockDivision, *_: object) -> tuple[Ints, Statistics]:
    field, mesh, whole = division.field, division.field.mesh, np.flatnonzero(division.label > 0)
    strips = tables.select(division.strips, division.strips.label > 0)
    parts = tables.concatenate([strips.trapezoids(field), division.upstream])
    label = np.concatenate(
        [division.label.take(whole), np.tile(strips.label, 2), division.upstream.triangle * 0 + 1]
    )
    is_on_edge = tables.flags(len(mesh.twin), mesh.rim[~field.exits.is_seam]).reshape(-1, 3)

    heights = mesh.height.take(corners := mesh.corners(whole))
    area, slope = _areas_and_slopes(mesh, corners)
    on_edge = is_on_edge.take(whole, axis=0).max(axis=1).astype(np.float64)
    of_whole = Statistics(
        area, area * heights.mean(axis=0), area * slope, heights.min(axis=0), heights.max(axis=0), on_edge
    )

    heights = mesh.height.take(corners := mesh.corners(parts.triangle)).T
    area, slope = _areas_and_slopes(mesh, corners)
    (shares, centroids), at_corners = parts.halves(), (parts.corners * heights[:, None]).sum(axis=2)
    share, moment = shares.sum(axis=0), (shares * (centroids * heights).sum(axis=2)).sum(axis=0)
    on_sides = (np.roll(parts.corners, 1, axis=2) <= _ON_SIDE).sum(axis=1) > 1
    on_edge = (on_sides & is_on_edge.take(parts.triangle, axis=0)).any(axis=1) * 1.0
    of_parts = Statistics(
        area * share,
        area * moment,
        area * share * slope,
        at_corners.min(axis=1),
        at_corners.max(axis=1),
        on_edge,
    )

    found = tables.concatenate([of_whole, of_parts])
    labels, which = np.unique(label[found.area > 0], return_inverse=True)
    return labels, tables.select(found, found.area > 0).by(which, len(labels))


def _areas_and_slopes(mesh: Mesh, corners: Ints) -> tuple[Floats, Floats]:
    plan, surface = triangle_areas(mesh, corners)
    return plan, np.degrees(np.arccos(np.minimum(plan / surface, 1)))
