"""Levels, and the other options of `contours`."""

import numpy as np
import pyproj
import pytest
import shapely

from isohypse.engine import Cancelled, InputError, Resources, contours, terrain_from_array
from isohypse.engine.terrain.levels import Levels
from support.results import Notes, lines_of, plain
from support.terrains import awkward_grid, hills

RAMP = [[-10.5, 30.5]] * 2


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"interval": 10}, [-10, 0, 10, 20, 30]),
        ({"interval": 10, "offset": 102.5}, [-7.5, 2.5, 12.5, 22.5]),
        ({"interval": 20, "levels": [7, 20, 7, 99]}, [0, 7, 20]),
        ({"interval": 10, "min_level": 0, "max_level": 20}, [0, 10, 20]),
        ({"levels": np.float32([0.1, -3])}, [-3, 0.1]),
        ({"levels": [1, 2, 3], "min_level": 2}, [2, 3]),
    ],
)
def test_levels(options, expected):
    assert sorted(line.elev for line in lines_of(RAMP, **options)) == expected


def test_major_levels_count_from_the_offset():
    lines = lines_of(RAMP, interval=2, offset=1, major=4, levels=[2])
    assert sorted(line.elev for line in lines if line.major) == [-7, 1, 9, 17, 25]


@pytest.mark.parametrize("seed", range(40))
def test_a_chosen_interval_is_round_and_gives_10_to_30_levels(seed):
    random, notes = np.random.default_rng(seed), Notes()
    low, relief = random.normal(0, 100), 10 ** random.uniform(-3, 5)
    levels = sorted(line.elev for line in lines_of([[low, low + relief]] * 2, feedback=notes))
    interval = float(f"{levels[1] - levels[0]:.4g}")
    assert 10 <= len(levels) <= 30
    assert f"{interval:e}"[:8] in ("1.000000", "2.000000", "5.000000")
    assert notes.information == [f"Chose an interval of {interval:g}."]


@pytest.mark.parametrize("dtype", [np.int8, np.uint16, np.int32, np.float32, np.float64])
@pytest.mark.parametrize("levels", [[0.1, 7], np.arange(1, 900) / 10, np.arange(1, 40) ** 1.2])
def test_samples_are_ranked_among_levels_as_float64(dtype, levels):
    near = np.array(levels).astype(dtype)
    beside = (
        [near + 1, near - (near > 0)]
        if near.dtype.kind != "f"
        else [np.nextafter(near, dtype(end)) for end in (0, 999)]
    )
    heights = np.concatenate([near, *beside]).astype(dtype)
    base, local = Levels(np.array(levels, float), None).bands(heights)
    assert (base + local.astype(int) == np.searchsorted(levels, heights.astype(float), side="right")).all()


@pytest.mark.parametrize("extreme", [-3.4e38, -999_999, 1e300])
def test_too_many_levels_names_the_extreme(extreme):
    with pytest.raises(InputError, match="limit is 100,000") as refusal:
        lines_of([[1, 2], [3, extreme]], interval=1)
    assert f"--nodata {extreme:.9g}" in str(refusal.value)


@pytest.mark.parametrize("sentinel", [-9999, -32768])
def test_a_likely_sentinel_gets_a_warning(sentinel):
    lines_of([[1, 2], [3, sentinel]], interval=1000, feedback=(notes := Notes()))
    assert [f"--nodata {sentinel}" in warning for warning in notes.warnings] == [True]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"interval": 0}, "greater than 0, not 0"),
        ({"interval": -1}, "greater than 0, not -1"),
        ({"interval": float("nan")}, "finite"),
        ({"levels": ["ten"]}, "'ten'"),
        ({"levels": 100}, "list"),
        ({"levels": "100"}, "list"),
        ({"min_level": 5, "max_level": 1}, "Swap"),
        ({"major": 0}, "at least 1"),
        ({"max_vertices": 1}, "at least 2"),
        ({"field": "Area"}, "'Area'"),
        ({"field": " "}, "cannot be named"),
    ],
)
def test_bad_options_are_refused_before_any_work(options, message):
    with pytest.raises(InputError, match=message):
        contours(terrain_from_array(RAMP), **options)


def test_3d_and_the_name_of_the_height():
    flat = lines_of(hills(), interval=10)
    for lifted, line in zip(lines_of(hills(), interval=10, three_d=True, field="z"), flat):
        assert lifted.z == line.elev
        assert lifted.points.tolist() == [[x, y, line.elev] for x, y in line.points]


@pytest.mark.parametrize("most", [2, 3, 17])
def test_long_lines_are_cut_into_pieces_that_keep_their_id(most, shrink):
    shrink(block_side=7, most_crossings=1000)
    cut = lines_of(hills(20, 20), interval=10, max_vertices=most)
    assert max(len(piece.points) for piece in cut) == most
    for line in lines_of(hills(20, 20), interval=10):
        pieces = [piece for piece in cut if piece.id == line.id]
        assert np.array_equal(
            np.vstack([line.points[:1], *(piece.points[1:] for piece in pieces)]), line.points
        )
        assert all((one.points[-1] == other.points[0]).all() for one, other in zip(pieces, pieces[1:]))
        assert {(piece.ring, piece.parent, piece.area) for piece in pieces} == {
            (line.ring, line.parent, line.area)
        }
        assert sum(piece.length for piece in pieces) == pytest.approx(line.length)


@pytest.mark.parametrize("latitude", [0.2, 47, -75])
@pytest.mark.parametrize("longitude", [6, 179.9, 300])
def test_geographic_measures_are_in_metres(latitude, longitude):
    transform = (longitude, 0.001, 0, latitude, 0, -0.001)
    geod = pyproj.Geod(ellps="WGS84")
    lines = lines_of(np.pad(hills(), 1), transform=transform, crs="EPSG:4326", interval=20, offset=1)
    assert lines
    for line in lines:
        area, length = geod.polygon_area_perimeter(*line.points.T)
        assert (line.length, line.area) == pytest.approx((length, abs(area)), rel=1e-4)


def test_impossible_latitudes_get_a_warning_and_plane_measures():
    notes = Notes()
    lines = lines_of(hills(), transform=(4e5, 1, 0, 4e6, 0, -1), crs="EPSG:4326", interval=20, feedback=notes)
    assert ["--crs" in warning for warning in notes.warnings] == [True]
    assert lines[0].length == pytest.approx(shapely.LineString(lines[0].points).length)


@pytest.mark.parametrize("heights", [hills(), awkward_grid(6, 40), awkward_grid(11, 40)], ids=range(3))
def test_threads_and_memory_change_nothing(heights, shrink):
    shrink(block_side=6, round_rows=300, most_crossings=300)
    results = [
        plain(lines_of(heights, resources=Resources(memory=memory, threads=threads)))
        for memory, threads in [("1K", 1), ("1G", 1), ("240M", 3), ("4G", 8)]
    ]
    assert results[0]
    assert results == [results[0]] * 4


def test_progress_rises_to_the_end(shrink):
    shrink(block_side=10, most_crossings=500)
    lines_of(hills(), feedback=(notes := Notes()))
    assert notes.fractions == sorted(notes.fractions)
    assert len(set(notes.fractions)) > 20
    assert notes.fractions[-1] == 1


@pytest.mark.parametrize("moment", [0.01, 0.3, 0.8])
def test_cancelling_stops_at_once(moment, shrink):
    class Impatient(Notes):
        def cancelled(self):
            return any(fraction >= moment for fraction in self.fractions)

    shrink(block_side=10, most_crossings=500)
    with pytest.raises(Cancelled):
        lines_of(hills(), feedback=(notes := Impatient()))
    assert notes.fractions[-1] < moment + 0.1
