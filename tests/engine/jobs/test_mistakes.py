"""What newcomers give the library in place of what it asks for."""

import inspect

import numpy as np
import pyproj
import pytest

from isohypse import engine
from isohypse.engine import InputError, open_points, terrain_from_array

JOBS = [
    job
    for job in map(vars(engine).get, engine.__all__)
    if inspect.isfunction(job) and "terrain" in inspect.signature(job).parameters
]
ARGUMENTS = {"points": [(1, 1)], "source": [(1, 1)], "levels": [1], "extent": (0, 0, 1, 1), "raster": True}


@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize("terrain", ["dem.tif", np.eye(3)], ids=["path", "array"])
def test_what_is_no_terrain_is_refused_at_the_call(job, terrain):
    taken = inspect.signature(job).parameters
    with pytest.raises(InputError, match="open_terrain"):
        job(terrain=terrain, **{name: value for name, value in ARGUMENTS.items() if name in taken})


@pytest.mark.parametrize("crs", [32611, np.int32(32611), "32611", pyproj.CRS(32611)])
def test_a_crs_may_be_a_number_or_an_object(crs):
    terrain = terrain_from_array(np.eye(3), crs=crs)
    assert terrain.crs == terrain_from_array(np.eye(3), crs="EPSG:32611").crs
    assert open_points([(4e5, 38e5)], terrain, crs=crs).tolist() == [[4e5, 38e5]]
