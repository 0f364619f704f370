"""What the jobs on running water read, and that blocks and threads do not change their results."""

import numpy as np
import pytest
import shapely

from isohypse.engine import Resources, assign, catchment, flow, network, terrain_from_array, watersheds, write
from support.awkward import awkward_terrain, rough_terrain
from support.drops import Tracer
from support.results import Notes, shapes_in


def test_later_questions_read_only_the_blocks_that_they_touch(limit, tmp_path):
    limit(grid_block_side=8, query_block_side=8)
    rows, columns = np.indices((81, 81))
    terrain = terrain_from_array(abs(columns % 16 - 4) - rows / 2)  # five valleys, in 100 blocks
    for job, options in ((flow, {}), (catchment, {"snap": 1})) * 2:
        terrain.cache._kept.clear()
        report = write(job(terrain, [(36.4, 60)], **options), tmp_path / "out.gpkg", overwrite=True)
        assert report.features == 1
    assert 3 <= report.blocks_read <= 30
    terrain.cache._kept.clear()
    assert 8 <= write(flow(terrain, [(36.4, 60)]), tmp_path / "path.gpkg").blocks_read <= 10


@pytest.mark.parametrize("job", [watersheds, assign, flow, catchment, network])
@pytest.mark.parametrize("seed", range(9))
def test_blocks_and_threads_change_no_result(seed, job, shrink):
    def result(threads):
        terrain, surface = rough_terrain(seed) if seed % 3 else awkward_terrain(seed, 2)
        points = [(point.real, point.imag) for point, _ in Tracer(surface).scatter(6)]
        options = {"min_depth": (0, 2, "all")[seed // 2 % 3]} if job is not network else {}
        options |= {flow: {"points": points}, catchment: {"points": points, "snap": 1.5}}.get(job, {})
        found = shapes_in(job(terrain, **options, resources=Resources(threads=threads), feedback=Notes()))
        return [vars(own) | {"shape": shapely.length(own.shape)} for own in found]

    whole = result(1)
    shrink(block_side=3, block_triangles=12, chunk_rows=64)
    assert result(3) == [
        {name: pytest.approx(own, 1e-6, 1e-6) if isinstance(own, float) else own for name, own in row.items()}
        for row in whole
    ]
