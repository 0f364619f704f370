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


def assert_keep_apart(lines):
    """No line touches or crosses another, or itself."""
    assert not lines or shapely.multilinestrings(as_shapely(lines)).is_simple
    ends = [tuple(line.points[end]) for line in lines for end in ([0] if line.closed else [0, -1])]
    assert len(set(ends)) == len(ends)
