"""Inputs that users of other tools have reported as going wrong, each with its right answer."""

import numpy as np
import pytest
import shapely

from isohypse.engine import contours, open_terrain, terrain_from_array, write
from support.results import Notes, features, lines_of, plain, read_features
from support.terrains import TRANSFORMS, write_raster

PLATEAU = np.pad(np.ones((2, 2)), 1)


@pytest.mark.parametrize("nodata", [None, 0])
@pytest.mark.parametrize(("sign", "tag"), [(1, 3.40282e38), (-1, -3.4e38), (-1, -3.402823e38)])
def test_huge_nodata_declared_with_few_digits(tmp_path, nodata, sign, tag):
    heights = np.tile(np.float32([0.05, 0.15, 0.25]), (3, 1))
    heights[0, 0] = sign * np.finfo(np.float32).max
    terrain = open_terrain(write_raster(tmp_path / "dem.tif", heights, nodata=tag), nodata=nodata)
    assert sorted(line.elev for line in features(contours(terrain, interval=0.1))) == [0.1, 0.2]


@pytest.mark.parametrize("void", [np.nan, np.inf, -np.inf])
def test_no_line_runs_along_a_void(void):
    heights = np.tile(np.arange(4.0), (4, 1))
    heights[-1] = void
    (line,) = lines_of(heights, levels=[1.5])
    assert (line.closed, line.points.tolist()) == (0, [[2, 1.5], [2, 2.5], [2, 3.5]])


@pytest.mark.parametrize("levels", [{"interval": 10}, {"interval": 5}, {}])
@pytest.mark.parametrize(
    ("heights", "reason"),
    [
        (np.full((3, 3), 5), "flat"),
        (np.full((3, 3), np.nan), "void"),
        ([[0, 20, 40]], "single row"),
        ([[0], [20]], "single row or column"),
        ([[3]], "single row"),
        ([[0, np.nan], [np.nan, 30]], "no level makes a line"),
    ],
)
def test_nothing_to_draw(tmp_path, heights, reason, levels):
    notes = Notes()
    write(contours(terrain_from_array(heights), **levels, feedback=notes), tmp_path / "out.gpkg")
    assert read_features(tmp_path / "out.gpkg") == []
    assert [reason in warning for warning in notes.warnings] == [True]


def test_plateau_on_the_level():
    (line,) = lines_of(PLATEAU, levels=[1])
    assert (line.closed, line.area) == (1, pytest.approx(1, abs=1e-5))
    assert shapely.Polygon(line.points).is_valid


def test_peaks_on_the_level():
    heights = np.zeros((7, 7))
    heights[::3, ::3] = 1
    assert lines_of(heights, levels=[1]) == []


def test_exact_position():
    (line,) = (line for line in lines_of([[0.5, 1.5]] * 2, interval=0.05) if line.elev == 1)
    assert line.points[:, 0].tolist() == [1, 1]


@pytest.mark.parametrize("extension", ["gpkg", "shp", "geojson", "fgb"])
@pytest.mark.parametrize("exponent", [1, 4])
def test_levels_are_the_decimals_that_users_type(tmp_path, extension, exponent):
    ramp = terrain_from_array([[0, 10.0 ** (1 - exponent)]] * 2)
    write(contours(ramp, interval=10.0**-exponent), path := tmp_path / f"ramp.{extension}")
    assert sorted(line.elev for line in read_features(path)) == [
        float(f"{k}e-{exponent}") for k in range(1, 11)
    ]


def test_samples_sit_at_the_centres_of_cells():
    (line,) = lines_of(np.tile(np.arange(12), (12, 1)), transform=(1000, 10, 0, 0, 0, -10), levels=[3])
    assert line.points[:, 0] == pytest.approx(1035, abs=1e-5)


def test_feet():
    lines = features(contours(terrain_from_array([[1, 30]] * 2, z_factor=1 / 0.3048), interval=40))
    metres = {line.elev: 1 + 29 * (line.points[0, 0] - 0.5) for line in lines}
    assert metres == pytest.approx({40: 12.192, 80: 24.384})


@pytest.mark.parametrize("transform", TRANSFORMS.values(), ids=TRANSFORMS)
@pytest.mark.parametrize(("sign", "kind"), [(1, "hill"), (-1, "depression")])
def test_direction(transform, sign, kind):
    (line,) = lines_of(np.pad([[sign]], 1), transform=transform, levels=[sign / 2])
    assert (line.kind, shapely.LinearRing(line.points).is_ccw) == (kind, kind == "depression")


def test_crater():
    lines = lines_of(np.pad(np.pad([[0]], 1, constant_values=10), 1), levels=[5])
    crater, hill = sorted(lines, key=lambda line: line.kind)
    assert (hill.kind, hill.parent, hill.nesting) == ("hill", None, 0)
    assert (crater.kind, crater.parent, crater.nesting) == ("depression", hill.ring, 1)


def test_two_pits():
    lines = lines_of(np.pad([[0, 5, 2]], 1, constant_values=10), levels=[3, 7])
    (rim,) = (line for line in lines if line.elev == 7)
    assert [line.parent for line in lines if line.elev == 3] == [rim.ring] * 2


def test_tiles_give_the_ring_of_the_uncut_terrain(tmp_path):
    tiles = [
        write_raster(
            tmp_path / f"{r}{c}.tif", PLATEAU[r : r + 2, c : c + 2], transform=(c, 1, 0, 4 - r, 0, -1)
        )
        for r in (2, 0)
        for c in (0, 2)
    ]
    lines = features(contours(open_terrain(tiles), levels=[0.5]))
    assert [line.closed for line in lines] == [1]
    assert plain(lines) == plain(lines_of(PLATEAU, levels=[0.5]))


@pytest.mark.parametrize("height", [1e9, 3e38, 1e300])
def test_lines_beside_a_spike_stay_apart_and_in_order(height):
    lines = sorted(lines_of(np.pad([[height]], 2), levels=range(1, 20)), key=lambda line: line.elev)
    rings = [shapely.Polygon(line.points) for line in lines]
    assert [line.nesting for line in lines] == list(range(19))
    assert all(shapely.contains_properly(rings[:-1], rings[1:]))


@pytest.mark.parametrize("cell", [0.01, 1, 30])
def test_tiny_rings_far_from_the_origin_keep_their_kind_and_area(cell):
    heights = np.zeros((300, 9))
    heights[-3, 2], heights[-3, 6] = 1 + 1e-9, 0
    heights[-4:-1, 5:8] = np.pad([[1 - 1e-9]], 1, constant_values=2)
    lines = lines_of(heights, transform=(700_000, cell, 0, 9_000_000, 0, -cell), levels=[1])
    assert sorted(line.kind for line in lines) == ["depression", "hill", "hill"]
    for line in lines:
        assert line.area == pytest.approx(shapely.Polygon(line.points - line.points[0]).area, rel=1e-3, abs=0)
