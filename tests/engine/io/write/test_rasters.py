"""A raster as the result of a job, which hands it over a window at a time."""

import numpy as np
import pytest
from matplotlib.image import imread

from isohypse.engine import Cancelled, InputError, Resources, info, open_terrain, terrain_from_array, write
from isohypse.engine.features.raster import raster_window
from isohypse.engine.io.write.raster import RASTER_DRIVERS
from isohypse.engine.terrain.job_layer import JobLayer
from support.results import snapshot
from support.terrains import TRANSFORMS, UTM, hills, read_raster

NODATA = -1


def raster_of(values, windows, *, transform=UTM, resources=None):
    """A layer that hands over the windows of `values`, which are pairs of slices or else errors to raise."""

    def produce(_job):
        for window in windows:
            if isinstance(window, Exception):
                raise window
            yield raster_window("value", values[window], window[0].start, window[1].start)

    terrain = terrain_from_array(hills(*values.shape), transform=transform, crs="EPSG:32611")
    return JobLayer(
        name="values",
        geometry="raster",
        fields={"value": float},
        raster=terrain.raster_layout(values.dtype.name, nodata=NODATA, wanted_by="the test"),
        produce=produce,
        terrain=terrain,
        resources=resources,
        feedback=None,
    )


def windows_of(shape, random):
    rows, columns = ([0, *np.unique(random.integers(1, side, 4)).tolist(), side] for side in shape)
    windows = [(slice(*down), slice(*across)) for down in pairwise(rows) for across in pairwise(columns)]
    return [windows[at] for at in random.permutation(len(windows))]


def pairwise(values):
    return zip(values, values[1:])


@pytest.mark.parametrize("seed", range(6))
def test_windows_may_come_in_any_order_and_leave_gaps(seed, tmp_path, limit):
    limit(raster_tile_side=16)
    random = np.random.default_rng(seed)
    values = random.uniform(0, 999, random.integers(20, 90, 2)).astype(
        ["float32", "int32", "float64"][seed % 3]
    )
    windows, transform = windows_of(values.shape, random), list(TRANSFORMS.values())[seed % len(TRANSFORMS)]
    layer = raster_of(values, windows[seed % 2 :], transform=transform, resources=Resources(memory=1))
    report = write(layer, tmp_path / "out.tif")

    expected = values.copy()
    if seed % 2:
        expected[windows[0]] = NODATA
    assert (read_raster(tmp_path / "out.tif") == expected).all()
    assert report.features == (expected != NODATA).sum()
    assert report.scratch_bytes > 0  # tiles that were not yet whole have waited on disk
    with open_terrain(tmp_path / "out.tif") as terrain:
        assert terrain.grid.affine == pytest.approx(transform)
        assert "UTM zone 11N" in terrain.crs
        assert info(terrain).min >= 0  # so its nodata value is declared


@pytest.mark.parametrize("error", [Cancelled("Cancelled."), InputError("Bad input."), MemoryError()])
def test_a_raster_is_written_whole_or_not_at_all(error, tmp_path):
    values, random = hills(), np.random.default_rng(0)
    write(raster_of(values, windows_of(values.shape, random)), tmp_path / "out.tif")
    (tmp_path / "out.tif.aux.xml").write_text("<PAMDataset/>")
    before = snapshot(tmp_path)
    with pytest.raises(type(error)):
        write(
            raster_of(-values, [*windows_of(values.shape, random), error]),
            tmp_path / "out.tif",
            overwrite=True,
        )
    assert snapshot(tmp_path) == before

    write(raster_of(2 * values, windows_of(values.shape, random)), tmp_path / "out.tif", overwrite=True)
    assert list(snapshot(tmp_path)) == ["out.tif"]
    assert (read_raster(tmp_path / "out.tif") == 2 * values).all()


def test_the_preview_shows_the_values_where_there_are_some(tmp_path):
    def picture(name, windows):
        write(raster_of(hills(), windows), tmp_path / f"{name}.tif", preview=tmp_path / f"{name}.png")
        return imread(tmp_path / f"{name}.png")

    differs = (picture("north", [(slice(0, 20), slice(0, 50))]) != picture("empty", [])).any(axis=2)
    assert differs[: len(differs) // 3].mean() > 0.9
    assert not differs[-len(differs) // 3 :].any()


@pytest.mark.parametrize("extension", RASTER_DRIVERS)
@pytest.mark.parametrize("dtype", ["int32", "float32"])
def test_each_format_keeps_the_values_the_voids_and_the_place(extension, dtype, tmp_path):
    values, path = np.round(hills(), 2).astype(dtype), tmp_path / f"out{extension}"
    for overwrite in (False, True):
        write(raster_of(values, [(slice(0, 20), slice(0, 50))]), path, overwrite=overwrite)
    with open_terrain(path) as terrain:
        found = terrain.grid.samples.read(terrain.grid.window)
        assert terrain.grid.affine == pytest.approx(UTM)
        assert "11N" in terrain.crs
    assert (found[:20] == values[:20]).all()
    assert np.isnan(found[20:]).all()


def test_a_format_that_would_move_the_cells_is_refused(tmp_path):
    with pytest.raises(InputError, match="upright squares"):
        write(raster_of(hills(), [], transform=TRANSFORMS["rotated"]), tmp_path / "out.asc")
