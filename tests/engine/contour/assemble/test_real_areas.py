"""Bands and rings of the real meshes and point clouds, against GEOS."""

import numpy as np
import pytest
import shapely

from isohypse.engine import bands, nesting, open_terrain
from support.checks import assert_parents_contain
from support.results import shapes_of, triangles_of
from support.terrains import REAL_TINS, real_data


@pytest.mark.parametrize("name", REAL_TINS)
def test_real_tins(name, shrink):
    shrink(round_rows=5000, batch_vertices=9000, most_crossings=30_000, block_triangles=900, chunk_rows=4000)
    terrain = open_terrain(real_data(name))
    area = shapely.area(shapely.polygons(np.array(list(triangles_of(terrain).values())))).sum()
    for options in ({}, {"dissolve": True, "max_vertices": 500}):
        shapes = [band.shape for band in shapes_of(bands, terrain, **options)]
        assert shapely.is_valid(shapes).all()
        assert shapely.area(shapes).sum() == pytest.approx(area, rel=1e-9)
    assert_parents_contain(shapes_of(nesting, terrain))
