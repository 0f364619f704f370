"""Turning outlines into a batch of valid polygon features, each of bounded size.

Each path has an *owner*: the number of the band, ring or watershed that it bounds. `arrange` links an owner's
paths into loops, which are the shells and holes of its polygons.
"""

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

LEAST_MAX_VERTICES = 8  # a cut adds vertices, so cutting cannot promise fewer than this
# A slit is a void of no width, which a TIN's vertical faces leave. Its sides may be this many times the
# spacing of float64 coordinates apart, which allows for a face too thin to keep and a crossing's rounding.
_SLIT_WIDTH = 6


class Shapes(NamedTuple):
    """Polygon features, with the owner and the area of each."""

    batch: Batch  # with no columns yet
    owner: Ints  # by feature
    area: Floats  # by feature


class Shaper(NamedTuple):
    """The settings for making polygon features on one surface."""

    measure: Measure
    slit_width: float  # 0 if there can be no slit
    lattice: Affine | None  # the geotransform of a grid whose rows and columns the cuts should follow
    max_vertices: int  # a larger polygon is cut into parts
    is_multi: bool  # whether an owner's polygons are gathered into multipolygons
    sliver_width: float = 0  # a hole is left out if its area is less than its perimeter times this

    @classmethod
    def on(cls, surface: Surface, max_vertices: int, *, is_multi: bool) -> Shaper:
        slit_width = _SLIT_WIDTH * resolution(surface.extent) if surface.can_have_slits else 0
        return cls(surface.measure, slit_width, surface.lattice, max_vertices, is_multi)

    def shapes(self, paths: Paths) -> Shapes:
        """Return the features that some paths bound, in order of their owners."""
        # A valid ring may not touch itself, so paths are broken wherever that could happen.
        paths = with_slits_closed(paths, self.slit_width) if self.slit_width else broken_at_pinches(paths)
        polygons = arrange(paths, self.measure, self.sliver_width)
        owner, is_cut = polygons.owner, polygons.vertices > self.max_vertices
        if is_cut.any():
            paths, original = self._cut_small(paths, polygons)
            polygons = arrange(paths, self.measure)
            owner, is_cut = owner[original[polygons.owner]], is_cut[original[polygons.owner]]

        points, offsets = polygons.draw(paths)
        coordinates = points.view(np.float64).reshape(-1, 2)  # from x + iy to rows of x and y
        if not self.is_multi:
            return Shapes(Batch(coordinates, offsets, {}, polygons.polygon_offsets), owner, polygons.area)
        features = self._feature_offsets(owner, is_cut, polygons.vertices)
        batch = Batch(coordinates, offsets, {}, polygons.polygon_offsets, features)
        return Shapes(batch, owner[features[:-1]], ragged.sums(polygons.area, features))

    def _cut_small(self, paths: Paths, polygons: Arrangement) -> tuple[Paths, Ints]:
        """Halve polygons until each part is small enough, or has no room for a cut.

        Return paths with a new owner for each part, and for each new owner the polygon that it comes from.
        """
        small, originals, count = [], [], 0
        original: Ints = np.arange(len(polygons.owner))
        while len(original):
            paths = paths.select(polygons.order)._replace(owner=polygons.polygon)
            offsets = paths.offsets[polygons.loop_offsets[polygons.polygon_offsets]]
            cuts = self._cuts(paths, offsets, polygons.vertices > self.max_vertices)
            is_small = np.isnan(cuts.at)[paths.owner]
            small.append(paths._replace(owner=paths.owner + count).select(is_small))
            originals.append(original)
            count += len(original)
            paths = halves(paths.select(~is_small), cuts)
            polygons = arrange(paths, self.measure)
            original = original[polygons.owner // 2]  # the halves of owner k are 2k and 2k + 1

        paths, original = Paths.of_all(small), np.concatenate(originals)
        order, place = stable_order(original), np.empty_like(original)
        place[order] = np.arange(len(order))
        return paths._replace(owner=place[paths.owner]), original[order]

    def _cuts(self, paths: Paths, offsets: Ints, is_large: Bools) -> Cuts:
        """Return a cut for each large polygon, and NaN for the others. `offsets` delimit their points."""
        cuts = Cuts(np.zeros(len(is_large), bool), np.full(len(is_large), np.nan))
        cuts.runs_east[is_large], cuts.at[is_large] = choose_cuts(
            paths.points, offsets[:-1][is_large], np.diff(offsets)[is_large], self.lattice
        )
        return cuts

    def _feature_offsets(self, owner: Ints, is_cut: Bools, vertices: Ints) -> Ints:
        """Group the polygons into multipolygons of at most `max_vertices`, and return the groups' offsets.

        The parts of a cut polygon share sides, which a multipolygon forbids, so each is its own feature.
        """
        begins = np.ones(len(owner) + 1, bool)
        begins[1:-1] = (owner[1:] != owner[:-1]) | is_cut[1:] | is_cut[:-1]
        offsets = np.flatnonzero(begins)
        for feature in np.flatnonzero(ragged.sums(vertices, offsets) > self.max_vertices):
            start, stop = offsets[feature : feature + 2]
            begins[
                [start + some.start for some in ragged.portions(vertices[start:stop], self.max_vertices)]
            ] = True
        return np.flatnonzero(begins)
