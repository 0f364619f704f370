"""From paths to features."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, ragged
from ..arrays.sorting import stable_order
from ..features.batch import Batch
from ..terrain.measure import Measure
from ..terrain.space import Affine, resolution
from ..terrain.surface import Surface
from .arrange import Arrangement, arrange
from .cut import Cuts, choose_cuts, halves
from .paths import Paths
from .untangle import broken_at_pinches, with_slits_closed

LEAST_MAX_VERTICES = 8  # a cut adds vertices, so it is no sure way to fewer than these
_SLIT_WIDTH = 6  # times the resolution: a face that is too thin to keep, and the rounding of a crossing


class Shapes(NamedTuple):
    batch: Batch  # with no columns yet
    owner: Ints  # of each feature
    area: Floats


class Shaper(NamedTuple):
    measure: Measure
    slit_width: float  # 0 if there can be no slit
    lattice: Affine | None
    max_vertices: int
    is_multi: bool  # whether an owner's polygons share a feature

    @classmethod
    def on(cls, surface: Surface, max_vertices: int, *, is_multi: bool) -> Shaper:
        slit_width = _SLIT_WIDTH * resolution(surface.extent) if surface.can_have_slits else 0
        return cls(surface.measure, slit_width, surface.lattice, max_vertices, is_multi)

    def shapes(self, paths: Paths) -> Shapes:
        paths = with_slits_closed(paths, self.slit_width) if self.slit_width else broken_at_pinches(paths)
        polygons = arrange(paths, self.measure)
        owner, is_cut = polygons.owner, polygons.vertices > self.max_vertices
        if is_cut.any():
            paths, whole = self._cut_small(paths, polygons)
            polygons = arrange(paths, self.measure)
            owner, is_cut = owner[whole[polygons.owner]], is_cut[whole[polygons.owner]]

        points, offsets = polygons.draw(paths)
        coordinates = points.view(np.float64).reshape(-1, 2)
        if not self.is_multi:
            return Shapes(Batch(coordinates, offsets, {}, polygons.polygon_offsets), owner, polygons.area)
        features = self._packed(owner, is_cut, polygons.vertices)
        batch = Batch(coordinates, offsets, {}, polygons.polygon_offsets, features)
        return Shapes(batch, owner[features[:-1]], ragged.sums(polygons.area, features))

    def _cut_small(self, paths: Paths, polygons: Arrangement) -> tuple[Paths, Ints]:
        """Paths whose owners are small enough, and the polygon that each of those is all or a part of."""
        small, wholes, count = [], [], 0
        whole: Ints = np.arange(len(polygons.owner))
        while len(whole):
            paths = paths.select(polygons.order)._replace(owner=polygons.polygon)
            offsets = paths.offsets[polygons.loop_offsets[polygons.polygon_offsets]]
            cuts = self._cuts(paths, offsets, polygons.vertices > self.max_vertices)
            is_small = np.isnan(cuts.at)[paths.owner]
            small.append(paths._replace(owner=paths.owner + count).select(is_small))
            wholes.append(whole)
            count += len(whole)
            paths = halves(paths.select(~is_small), cuts)
            polygons = arrange(paths, self.measure)
            whole = whole[polygons.owner // 2]

        paths, whole = Paths.of_all(small), np.concatenate(wholes)
        order, place = stable_order(whole), np.empty_like(whole)
        place[order] = np.arange(len(order))
        return paths._replace(owner=place[paths.owner]), whole[order]

    def _cuts(self, paths: Paths, offsets: Ints, is_large: Bools) -> Cuts:
        cuts = Cuts(np.zeros(len(is_large), bool), np.full(len(is_large), np.nan))
        cuts.runs_east[is_large], cuts.at[is_large] = choose_cuts(
            paths.points, offsets[:-1][is_large], np.diff(offsets)[is_large], self.lattice
        )
        return cuts

    def _packed(self, owner: Ints, is_cut: Bools, vertices: Ints) -> Ints:
        """The offsets of the features among the polygons. Pieces share sides, and so cannot share one."""
        begins = np.ones(len(owner) + 1, bool)
        begins[1:-1] = (owner[1:] != owner[:-1]) | is_cut[1:] | is_cut[:-1]
        offsets = np.flatnonzero(begins)
        for feature in np.flatnonzero(ragged.sums(vertices, offsets) > self.max_vertices):
            start, stop = offsets[feature : feature + 2]
            begins[
                [start + some.start for some in ragged.portions(vertices[start:stop], self.max_vertices)]
            ] = True
        return np.flatnonzero(begins)
