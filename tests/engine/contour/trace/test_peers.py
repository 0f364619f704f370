"""Real DEMs, against contourpy, gdal_contour and GEOS."""

import subprocess

import contourpy
import numpy as np
import pytest
import shapely

from isohypse.engine import Resources, contours, open_terrain
from support.checks import assert_keep_apart
from support.results import features, lines_of, read_features
from support.terrains import REAL_INTERVALS, hills, read_raster, real_dem, write_raster


@pytest.fixture(params=REAL_INTERVALS)
def dem(request, shrink):
    shrink(block_side=150, round_rows=5000, batch_vertices=20_000, most_crossings=30_000)
    return real_dem(request.param)


def lines_on_disk(dem, **options):
    with open_terrain(dem) as terrain:
        resources = Resources(memory="160M", threads=2)
        return features(contours(terrain, interval=REAL_INTERVALS[dem.name], resources=resources, **options))


def as_set(points):
    """In order, without repeats, and rounded clear of the simple fractions that whole heights give."""
    return np.unique(np.round(np.vstack(points) + np.pi, 5), axis=0)


@pytest.mark.parametrize("diagonals", [False, True])
def test_no_line_touches_or_crosses_itself_or_another(dem, diagonals):
    lines = lines_on_disk(dem, diagonals=diagonals)
    assert len(lines) > 100
    assert_keep_apart(lines)


def outline(lines, box):
    """The polygon of a ring on a terrain with no voids: its lines, joined clockwise round the box."""
    if lines[0].closed:
        return shapely.Polygon(lines[0].points)
    edge = box.exterior
    corners = [(edge.project(shapely.Point(corner)), corner) for corner in edge.coords[:4]]
    points = []
    for line, following in zip(lines, [*lines[1:], lines[0]]):
        start, stop = edge.project(shapely.points([line.points[-1], following.points[0]]))
        ahead = sorted(((place - start) % edge.length, corner) for place, corner in corners)
        points += [*line.points, *(corner for way, corner in ahead if way < (stop - start) % edge.length)]
    return shapely.Polygon(points)


def test_parents_and_areas_are_those_that_geos_finds(dem):
    heights = read_raster(dem)
    rings = {}
    for line in lines_of(heights, interval=REAL_INTERVALS[dem.name]):
        rings.setdefault(line.ring, []).append(line)
    box = shapely.box(0.5, 0.5, heights.shape[1] - 0.5, heights.shape[0] - 0.5, ccw=False)
    polygons = np.array([outline(lines, box) for lines in rings.values()])
    firsts = [lines[0] for lines in rings.values()]
    assert shapely.is_valid(polygons).all()
    assert [line.area for line in firsts] == pytest.approx(shapely.area(polygons), rel=1e-7, abs=1e-11)
    assert [line.kind == "depression" for line in firsts] == [polygon.exterior.is_ccw for polygon in polygons]

    on_lines = shapely.points([line.points[:2].mean(axis=0) for line in firsts])
    enclosing = [[] for _ in firsts]
    for outer, inner in shapely.STRtree(on_lines).query(polygons, "contains").T:
        if outer != inner:
            enclosing[inner].append(firsts[outer])
    for line, others in zip(firsts, enclosing):
        smallest = min(others, key=lambda other: other.area, default=None)
        assert (line.parent, line.nesting) == (smallest and smallest.ring, len(others))


def test_vertices_are_those_of_contourpy(dem):
    """Off the whole heights there are no ties, and then only the cutting of saddles differs."""
    heights = read_raster(dem)
    interval = REAL_INTERVALS[dem.name]
    lines = lines_of(heights, transform=(-0.5, 1, 0, -0.5, 0, 1), interval=3 * interval, offset=interval / 7)
    peer = contourpy.contour_generator(z=heights, line_type="Separate")
    for level in {line.elev for line in lines}:
        ours = as_set([line.points for line in lines if line.elev == level])
        assert ours == pytest.approx(as_set(peer.lines(level)), abs=2e-5)


def test_closed_lines_are_those_of_gdal_contour(tmp_path):
    """With a border below every level, and no saddle in any square, the two models are one."""
    rows, columns = np.indices((60, 70))
    dome = np.sin(np.pi * rows / 59) * np.sin(np.pi * columns / 69)
    dem = write_raster(tmp_path / "dem.tif", hills(60, 70, seed=1) * dome**0.2)
    levels = [12, 42, 51, 57]
    subprocess.run(
        ["gdal_contour", "-q", "-a", "elev", dem, tmp_path / "peer.gpkg", "-fl", *map(str, levels)],
        check=True,
    )
    ours, theirs = (
        sorted(
            (line.elev, shapely.is_ccw(shapely.LinearRing(line.points)), as_set([line.points]).tolist())
            for line in lines
        )
        for lines in (
            features(contours(open_terrain(dem), levels=levels)),
            read_features(tmp_path / "peer.gpkg"),
        )
    )
    assert len(ours) > 10
    assert ours == theirs
