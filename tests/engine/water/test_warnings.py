"""Warnings of terrains on which the exact answer is not the one that a user wants."""

import numpy as np
import pytest

from isohypse.engine import lakes, open_terrain, streams, terrain_from_array, watersheds
from support.results import Notes, shapes_in


@pytest.mark.parametrize("job", [lakes, streams, watersheds])
def test_slivers_that_dam_a_valley_are_reported_with_an_edge_that_removes_them(job, tmp_path):
    x, y = np.indices((81, 6)).reshape(2, -1) + np.random.default_rng(0).uniform(-0.1, 0.1, (2, 486))
    y -= ((x - 40) / 40) ** 2  # so that the hull spans the valley's mouth
    np.savetxt(path := tmp_path / "points.xyz", np.column_stack([x, y, abs(x - 40) / 5 + y]))
    shapes_in(job(open_terrain(path), feedback=(notes := Notes())))
    (warning,) = [own for own in notes.warnings if "thin triangles up to 80 long" in own]
    with open_terrain(path, max_edge=float(warning.split()[-1].rstrip("."))) as trimmed:
        shapes_in(job(trimmed, feedback=(notes := Notes())))
    assert not any("thin triangles" in own for own in notes.warnings)


def test_rivers_that_run_on_through_the_sea_are_reported():
    rows, columns = np.indices((60, 41))
    heights = np.where((rows < 25) | (columns % 40 == 0), abs(columns % 14 - 7) + (60 - rows) / 2, 0)
    for nodata, count in ((None, 1), (0, 0)):
        terrain = terrain_from_array(heights, nodata=nodata)
        assert shapes_in(streams(terrain, min_area=40, feedback=(notes := Notes())))
        assert sum("If that is the sea" in own for own in notes.warnings) == count
