"""A map for a scale, against closed forms and GEOS."""

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import pdist

from isohypse.engine import InputError, Resources, open_terrain, terrain_from_array, topomap
from support.checks import assert_valid
from support.results import Notes, features, plain, read_features, shapes_in
from support.terrains import hills, real_dem

Y, X = np.indices((121, 121))
RADIUS = np.hypot(X - 60, Y - 60)
FOOT = 1200 / 3937


def dem(heights, cell=10, crs="EPSG:32611"):
    """Its first sample is at 0, 0, and its rows run south."""
    return terrain_from_array(heights, transform=(-cell / 2, cell, 0, cell / 2, 0, -cell), crs=crs)


def map_of(terrain, **options):
    """The contours, the spot heights and the bands."""
    layers = topomap(terrain, feedback=options.pop("feedback", Notes()), **options).with_companions()
    return [shapes_in(layer) for layer in layers]


def levels_of(lines, *classes):
    return sorted({line.elev for line in lines if not classes or getattr(line, "class") in classes})


def interval_of(terrain, **options):
    lines = features(topomap(terrain, feedback=Notes(), **options))
    (interval,) = set(np.diff(levels_of(lines)).round(9))
    return interval


@pytest.mark.parametrize(
    ("gradient", "scale", "interval"),
    [
        (0.1, 25_000, 5),
        (0.1, 50_000, 10),
        (0.45, 25_000, 10),
        (0.9, 25_000, 20),
        (0.9, 5_000, 5),
        (0.001, 25_000, 0.2),
    ],
)
def test_the_interval_follows_the_scale_and_the_slope(gradient, scale, interval):
    assert interval_of(dem(100.03 + 10 * gradient * X), scale=scale) == interval


def test_the_same_ground_in_other_units_gives_a_like_map():
    heights = 100.03 + 9 * Y
    assert interval_of(dem(heights / FOOT, 10 / FOOT, "EPSG:2229"), scale=25_000) == 100  # for 59 ft or more
    assert interval_of(dem(heights, 10 / 110_574, "EPSG:4326"), scale=25_000) == 20


def test_with_no_scale_the_map_fits_on_a3_paper_and_says_so():
    map_of(dem(100.5 + X), feedback=(notes := Notes()))
    assert notes.information[:2] == [
        "Chose a scale of 1:5,000, at which the map fits on A3 paper.",
        "Chose an interval of 1 for 1:5,000.",
    ]


@pytest.mark.parametrize(("interval", "step"), [(10, 50), (2.5, 10), (2, 10)])
@pytest.mark.parametrize("supplementary", [False, True])
def test_index_contours_are_at_round_heights(interval, step, supplementary):
    lines, _, _ = map_of(dem(100.3 + X), scale=2000, interval=interval, supplementary=supplementary)
    assert levels_of(lines, "index") == list(range(100 + step, 221, step))


def test_supplementary_contours_cross_gentle_ground_only():
    """Standard contours are 20 mm apart in the north, and 2 mm in the south."""
    heights = 101 + (X - 60) * np.interp(Y, [55, 65], [0.5, 5])
    lines, _, bands = map_of(dem(heights), scale=10_000, interval=10, supplementary=True)
    halves = [line for line in lines if getattr(line, "class") == "supplementary"]
    assert levels_of(halves) == [75, 85, 95, 105, 115, 125]
    assert all(line.shape.bounds[1] > -620 and line.shape.length > 500 for line in halves)
    assert {(band.elev_min % 10, band.elev_max - band.elev_min) for band in bands} == {(0, 10)}
    assert not levels_of(map_of(dem(heights), scale=10_000, interval=10)[0], "supplementary")


@pytest.mark.parametrize(("scale", "ticked"), [(2000, [20, 30, 40, 50, 60]), (50_000, [20, 60])])
def test_crowded_rings_of_a_depression_have_no_ticks_but_the_first_and_the_last(scale, ticked):
    lines, _, _ = map_of(dem(65 - np.abs(RADIUS - 52)), scale=scale, interval=10)
    assert levels_of([line for line in lines if line.ticks]) == ticked
    assert all(not line.shape.is_closed or shapely.is_ccw(line.shape) for line in lines if line.ticks)


def bump(x, y, height, width=12):
    return height * np.exp(-((X - x) ** 2 + (Y - y) ** 2) / width**2)


def test_spot_heights_are_at_summits_pits_and_passes():
    heights = 100 + bump(30, 30, 90) + bump(60, 30, 70) + bump(90, 90, -40) + bump(20, 100, 3, 3)
    _, spots, _ = map_of(dem(heights), scale=5000, interval=10)
    found = [(spot.kind, round(spot.shape.x, -2), round(spot.shape.y, -2)) for spot in spots]
    assert found == [("peak", 300, -300), ("pit", 900, -900), ("peak", 600, -300), ("saddle", 500, -300)]
    assert spots[0].elev == heights.max()
    assert spots[2].prominence == pytest.approx(spots[2].elev - spots[3].elev)


def test_of_spot_heights_too_near_to_print_the_most_prominent_stays():
    heights = 100 + bump(30, 30, 70) + bump(60, 30, 90)
    assert [spot.elev for spot in map_of(dem(heights), scale=25_000, interval=10)[1]] == [heights.max()]


def test_a_slope_that_is_cut_off_has_no_summit():
    """Not on the edge, nor at a bump beside it that is the highest ground only because the map ends there."""
    heights = 100 + X + bump(118, 60, 4, 1.5) - bump(2, 60, 4, 1.5)
    _, spots, _ = map_of(dem(heights), scale=5000, interval=10, feedback=(notes := Notes()))
    assert (spots, "no spot heights" in notes.information[-1]) == ([], True)


def test_a_sea_at_zero_has_a_coast():
    lines, _, bands = map_of(dem(np.maximum(2.0 * (40 - RADIUS), 0)), scale=10_000, interval=10)
    (coast,) = (line for line in lines if line.elev == 0)
    sea = max(bands, key=lambda band: band.shape.area)
    assert shapely.Polygon(coast.shape).area == pytest.approx(np.pi * 400**2, rel=0.05)
    assert (sea.elev_min, sea.elev_max) == (0, pytest.approx(0, abs=1e-4))


def assert_is_a_map(lines, bands):
    assert shapely.multilinestrings([line.shape for line in lines]).is_simple
    assert_valid(bands)
    outlines = shapely.union_all([band.shape.boundary for band in bands]).buffer(1e-6)
    assert all(outlines.covers(line.shape) for line in lines if getattr(line, "class") != "supplementary")
    shapes = [band.shape for band in bands]
    assert shapely.union_all(shapes).area == pytest.approx(shapely.area(shapes).sum())


@pytest.mark.parametrize("seed", range(18))
def test_lines_never_cross_and_bands_follow_them(seed, shrink):
    shrink(block_side=12, round_rows=400, batch_vertices=2000, most_crossings=5000, chunk_rows=1000)
    terrain = dem(np.round(hills(24, 28, seed)))
    lines, _, bands = map_of(terrain, scale=1000, interval=4, supplementary=seed % 2 == 0)
    assert len(lines) > 3
    assert_is_a_map(lines, bands)
    assert sum(band.shape.area for band in bands) == pytest.approx(230 * 270)


def test_the_map_does_not_depend_on_threads_or_memory():
    terrain = dem(hills(20, 700))
    one, other = (
        features(topomap(terrain, scale=20_000, supplementary=True, resources=resources, feedback=Notes()))
        for resources in (Resources(threads=1, memory="100M"), Resources(threads=3))
    )
    assert plain(one) == plain(other) != []


@pytest.mark.slow
def test_a_real_map():
    lines, spots, bands = map_of(open_terrain(real_dem("bigtujunga.tif")), scale=25_000)
    assert set(np.diff(levels_of(lines))) == {20}
    assert shapely.multilinestrings([line.shape for line in lines]).is_simple
    assert_valid(bands)
    assert pdist([(spot.shape.x, spot.shape.y) for spot in spots]).min() >= 18 * 25  # 18 mm on paper


@pytest.mark.parametrize("text", ["25000", "1:25000", "1:25,000"])
def test_a_scale_is_typed_as_on_a_map(run, text):
    status, _, said = run(f"topomap dem.tif --scale {text} -o map.gpkg")
    assert (status, "for 1:25,000." in said) == (0, True)


@pytest.mark.parametrize("scale", [0, -1, np.nan, "large"])
def test_a_bad_scale_is_refused(scale):
    with pytest.raises(InputError, match="scale"):
        topomap(dem(X), scale=scale)


@pytest.mark.parametrize(("scale", "warning"), [(100, "each cell"), (5000, None), (100_000, "12 mm across")])
def test_an_unlikely_scale_gets_a_warning(scale, warning):
    features(topomap(dem(100.5 + X), scale=scale, interval=50, feedback=(notes := Notes())))
    assert [warning in own for own in notes.warnings] == [True] * bool(warning)


def test_a_map_goes_to_cad_with_its_classes_and_spot_heights(run):
    assert run("topomap dem.tif --scale 2000 -i 5 -o map.dxf")[0] == 0
    assert run("topomap dem.tif --scale 2000 -i 5 -o map.gpkg")[0] == 0
    assert {own.Layer for own in read_features("map_contours.dxf")} == {
        "contours_index",
        "contours_intermediate",
    }
    spots = [[*own.points[0], own.elev] for own in read_features("map.gpkg", "spots")]
    assert [own.points[0].tolist() for own in read_features("map_spots.dxf")] == spots != []
