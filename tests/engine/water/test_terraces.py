"""Flow on ground of known shape that is turned against the grid, smooth or rounded into terraces."""

import numpy as np
import pytest
import shapely

from isohypse.engine import catchment, flow, terrain_from_array
from support.results import shapes_of
from support.terrains import rotated_valley


def bearing_errors(degrees):
    """Return by how many degrees some paths down a 5% plane, rounded to whole metres, miss its fall line.

    They are measured over 80 m, and so clear of the terrain's edge, which is an outlet of every terrace.
    """
    rows, columns, turn = *np.indices((161, 161)), np.exp(1j * np.radians(degrees))
    terrain = terrain_from_array(np.round(100 - 0.05 * ((columns - 1j * rows) / turn).real))
    starts = 80.3 + 80.6j + (-40 + 1j * np.array([-15, -4, 0, 7, 15])) * turn
    paths = [
        own.shape for own in shapes_of(flow, terrain, points=np.column_stack([starts.real, starts.imag]))
    ]
    ends = shapely.get_coordinates(shapely.line_interpolate_point(paths, 80)) @ [1, 1j]
    return np.degrees(np.angle((ends - starts) / turn))


@pytest.mark.parametrize(
    ("degrees", "most"), [(22.5, 5), (30, 5), (35, 5), *((own, 10) for own in range(3, 360, 31))]
)
def test_paths_cross_terraces_down_the_fall_line(degrees, most, limit):
    limit(grid_block_side=50, drainage_block_side=50)
    assert np.abs(bearing_errors(degrees)).max() < most


@pytest.mark.parametrize("degrees", [0, 10, 22.5, 30, 45, 100])
def test_a_smooth_valley_has_its_true_area_at_any_rotation(degrees):
    heights, point, area_above = rotated_valley(degrees)
    (found,) = shapes_of(catchment, terrain_from_array(heights), points=[point], snap=2, min_depth="all")
    assert found.area == pytest.approx(area_above(found.x, found.y), rel=0.025)
