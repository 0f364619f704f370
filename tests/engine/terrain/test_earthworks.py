"""Dams and culverts, against edges that GEOS finds crossed, and by the water that they hold or let go."""

import math

import numpy as np
import pytest
import shapely

from isohypse.engine import (
    InputError,
    flood,
    index,
    lakes,
    open_terrain,
    query,
    terrain_from_array,
    terrain_from_mesh,
)
from support.meshes import write_layer
from support.reference import GridSurface
from support.results import Notes, contours_of, features, shapes_of, triangles_of
from support.terrains import hills, write_raster


def heights_of(terrain):
    return {
        (round(x, 6), round(y, 6)): z
        for corners in triangles_of(terrain).values()
        for x, y, z in corners.tolist()
    }


def valley(angle, side=41):
    """It falls along `angle`, and is at 20 in the middle. Also return a function for its points."""
    rows, columns, turn = *np.indices((side, side)), np.exp(1j * angle)
    turned = (columns - 20 + 1j * (20 - rows)) / turn

    def at(down, across):
        point = 20.5 + 20.5j + (down + 1j * across) * turn
        return point.real, point.imag

    return 20 - turned.real / 2 + abs(turned.imag), at


def opened_as(kind, heights, **options):
    if kind == "grid":
        return terrain_from_array(heights, **options)
    corners = np.concatenate(list(triangles_of(terrain_from_array(heights)).values()))
    return terrain_from_mesh(corners, np.arange(len(corners)).reshape(-1, 3), **options)


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.parametrize("role", ["dams", "culverts"])
def test_the_ends_of_crossed_edges_change_and_no_others(seed, role, shrink):
    shrink(block_side=3, block_triangles=20)
    random, kind = np.random.default_rng(seed), ["grid", "tin"][seed % 2]
    heights, level = random.random((9, 9)), 0.5
    line = shapely.LineString(np.column_stack([random.uniform(-1, 10, (3, 2)), [level] * 3]))
    surface, expected = GridSurface(heights, (0, 1, 0, 9, 0, -1)), heights_of(terrain_from_array(heights))
    for side in surface.triangle_of:
        if line.intersects(shapely.LineString(ends := [surface.xy(*end) for end in side])):
            expected |= {end: (max if role == "dams" else min)(expected[end], level) for end in ends}
    assert heights_of(opened_as(kind, heights, **{role: [line]})) == expected


@pytest.mark.parametrize("degrees", [0, 7, 30, 45, 90, 133, 180, 225, 300])
@pytest.mark.parametrize("kind", ["grid", "tin"])
def test_no_water_passes_a_dam_below_its_crest(degrees, kind, shrink):
    shrink(block_side=8, block_triangles=400, chunk_rows=1000)
    heights, at = valley(math.radians(degrees))
    dam = shapely.LineString([(*at(0, across), 25.1) for across in (-9, 0, 9)])
    terrain = opened_as(kind, heights.astype("f4"), dams=dam)
    held, spilt = shapes_of(flood, terrain, points=[at(-4, 0)], levels=[25.1, 25.11])
    assert (held.open, spilt.open) == (0, 1)
    assert held.shape.distance(shapely.Point(at(3, 0))) > 2
    assert max(shapes_of(lakes, terrain), key=lambda lake: lake.volume).volume == pytest.approx(held.volume)


@pytest.mark.parametrize("degrees", [0, 20, 45, 110, 270])
@pytest.mark.parametrize("kind", ["grid", "tin"])
def test_a_culvert_drains_the_lake_behind_a_road(degrees, kind):
    heights, at = valley(math.radians(degrees))
    road, culvert = shapely.LineString([at(0, -6), at(0, 6)]), shapely.LineString([at(-3, 0), at(3, 0)])
    (lake,) = shapes_of(lakes, opened_as(kind, heights, dams=road), min_volume=5)
    assert lake.elev == pytest.approx(26, abs=0.5)
    assert not shapes_of(lakes, opened_as(kind, heights, dams=road, culverts=culvert), min_volume=5)


def test_a_crest_is_the_field_or_else_z_or_else_the_higher_end(tmp_path):
    heights = np.tile(np.arange(12.0)[:, None], 12)
    lines = [f"LINESTRING ({x} 2, {x} 9.25)" for x in (2, 6)]
    flat = write_layer(tmp_path / "flat.gpkg", lines, Crest=[20.5, None])
    raised = write_layer(tmp_path / "z.gpkg", ["LINESTRING Z (2 2 30, 2 9 30)"] * 2, crest=[20.0, None])
    found = heights_of(terrain_from_array(heights, crs="EPSG:32611", dams=flat, dam_field="crest"))
    assert (found[2.5, 5.5], found[6.5, 5.5], found[4.5, 5.5]) == (20.5, 9.5, 6)
    assert heights_of(terrain_from_array(heights, dams=raised, dam_field="crest"))[2.5, 5.5] == 30


@pytest.mark.parametrize("role", ["dams", "culverts"])
@pytest.mark.parametrize("seed", range(4))
def test_the_parts_of_a_line_and_heights_of_zero_change_nothing(seed, role):
    random, heights = np.random.default_rng(seed), hills(20, 20, seed)
    points = np.column_stack([np.linspace(2, 18, 5), random.uniform(2, 18, 5)])
    parts = [points[row : row + 2][:: random.choice([1, -1])] for row in random.permutation(4)]
    whole, *others = (
        heights_of(terrain_from_array(heights, **{role: [line]}))
        for line in (
            shapely.LineString(points),
            shapely.MultiLineString(parts),
            shapely.force_3d(shapely.LineString(points)),
        )
    )
    assert whole != heights_of(terrain_from_array(heights))
    assert others == [pytest.approx(whole)] * 2


def test_a_culvert_with_a_height_at_one_end_ends_at_the_ground():
    culvert = shapely.LineString([(2.5, 5.6, 8), (8.5, 5.6, 0)])
    found = heights_of(terrain_from_array(np.full((12, 12), 10.0), culverts=culvert))
    assert min(found.values()) == 8


@pytest.mark.parametrize("kind", ["grid", "tin"])
def test_a_line_over_a_void_is_reported(kind):
    heights, at = valley(0)
    heights[20, 20] = np.nan
    dams = [shapely.LineString([at(down, -30), at(down, 0), at(down, 30)]) for down in (0.2, 8, 12.3)]
    contours_of(opened_as(kind, heights, dams=dams), feedback=(notes := Notes()))
    assert [warning[:20] for warning in notes.warnings] == ["A dam crosses a void"]


def test_an_extent_does_not_move_a_dams_ends():
    heights, at = valley(0)
    dam = shapely.LineString([at(0.2, -9), at(0.2, 9)])
    part = heights_of(terrain_from_array(heights, dams=dam, extent=(15, 17, 25, 24)))
    assert part.items() <= heights_of(terrain_from_array(heights, dams=dam)).items()


@pytest.mark.parametrize("kind", ["grid", "tin"])
def test_a_line_that_changes_nothing_is_reported(kind):
    lines = [shapely.LineString([(x, 3, z), (x, 9, z)]) for x, z in ((4, 99), (6, -9), (99, 99))]
    contours_of(opened_as(kind, valley(0)[0], dams=lines), feedback=(notes := Notes()))
    assert [warning[:27] for warning in notes.warnings] == ["Of 3 dams, 2 change nothing"]


def test_an_index_serves_only_with_the_lines_that_it_was_made_with(tmp_path):
    heights, at = valley(0)
    dem = write_raster(tmp_path / "dem.tif", heights, transform=(0, 1, 0, 41, 0, -1))
    dam = write_layer(tmp_path / "dam.gpkg", ["LINESTRING Z (20 10 26, 20 30 26)"])

    def line(source, **options):
        with open_terrain(source, **options) as terrain:
            (found,) = features(query(terrain, [at(-4, 0.1)], feedback=Notes()))
        return found.closed

    with open_terrain(dem) as terrain:
        index(terrain, tmp_path / "dem.tif.ihx")
    assert not line(dem)
    assert line(dem, dams=dam)
    assert line(tmp_path / "dem.tif.ihx", dams=dam)
    with open_terrain(dem, culverts=dam) as terrain:
        index(terrain, tmp_path / "dem.tif.ihx", overwrite=True)
    assert line(dem, dams=dam)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dam_field": "crest"}, "there are none"),
        ({"dams": [shapely.Point(1, 1)]}, "are points"),
        ({"dams": [shapely.LineString([(1, 1, 1e300), (5, 5, 1)])]}, "has a height of 1e"),
        ({"culverts": 3}, "the culverts"),
        ({"dams": "missing.gpkg"}, "does not exist"),
    ],
)
def test_bad_lines_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        terrain_from_array(hills(), **options)
