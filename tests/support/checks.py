"""What every set of lines must satisfy."""

import numpy as np
import pytest
import shapely

from .results import as_shapely


def assert_same_rings(found, matches, area_tolerance=2e-4):
    """`matches` pairs each line that was found with the reference's ring for it."""
    ring_ids = {None: None}
    for line, ring in matches:
        assert ring_ids.setdefault(ring, line.ring) == line.ring
        assert line.length == pytest.approx(shapely.LineString(line.points).length)
    for line, ring in matches:
        assert line.kind == ("depression" if np.signbit(ring.area) else "hill")
        assert line.area == pytest.approx(abs(ring.area), abs=area_tolerance)
        assert (line.parent, line.nesting) == (ring_ids[ring.parent], ring.nesting)
    assert [line.id for line in found] == list(range(1, len(found) + 1))
    assert sorted(filter(None, ring_ids.values())) == list(range(1, len(ring_ids)))
    assert_keep_apart(found)


def assert_valid(features, max_vertices=1_000_000):
    """GEOS finds each polygon valid, and agrees with its area. Shells run counterclockwise."""
    shapes = np.array([feature.shape for feature in features], object)
    assert set(shapely.is_valid_reason(shapes)) <= {"Valid Geometry"}
    assert shapely.get_num_coordinates(shapes).max(initial=0) <= max_vertices
    assert shapely.is_ccw(shapely.get_exterior_ring(shapely.get_parts(shapes))).all()
    assert [feature.area for feature in features] == pytest.approx(shapely.area(shapes), rel=1e-7, abs=1e-9)


def assert_keep_apart(lines):
    """No line touches or crosses another, or itself."""
    assert not lines or shapely.multilinestrings(as_shapely(lines)).is_simple
    ends = [tuple(line.points[end]) for line in lines for end in ([0] if line.closed else [0, -1])]
    assert len(set(ends)) == len(ends)


def assert_parents_contain(rings):
    """For a terrain of one piece. A ring's test point is inside it, so its own children may hold it too."""
    shapes = np.array([ring.shape for ring in rings])
    assert shapely.is_valid(shapes).all()
    areas, smallest = shapely.area(shapes), {}
    outer, inner = shapely.STRtree(shapely.point_on_surface(shapes)).query(shapes, "contains")
    for one, other in sorted(zip(outer, inner), key=lambda pair: -areas[pair[0]]):
        if areas[one] > areas[other]:
            smallest[rings[other].id] = rings[one].id
    assert {ring.id: ring.parent for ring in rings if ring.parent} == smallest
