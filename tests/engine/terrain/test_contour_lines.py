"""Contour lines as a terrain."""

import numpy as np
import pytest
import shapely

from isohypse.engine import InputError, contours, dem, info, open_terrain, tree, write
from support.flooding import raster_of
from support.meshes import SITE, wkt_path, write_layer, write_points
from support.results import Notes, as_set, as_shapely, contours_of, features, triangles_of
from support.terrains import hills, write_raster


def ring(radius):
    return shapely.LineString(shapely.Point(SITE[:2]).buffer(radius).exterior).wkt


def triangles(terrain, notes=None):
    return np.array(list(triangles_of(terrain, feedback=notes or Notes()).values()))


@pytest.mark.parametrize("seed", range(9))
def test_a_dem_is_rebuilt_from_its_contours(seed, tmp_path, limit):
    heights = np.round(hills(seed=seed)) if seed % 3 == 2 else hills(seed=seed)
    source = write_raster(tmp_path / "dem.tif", heights)
    options = {"simplify": 4} if seed % 3 == 1 else {}
    write(contours(open_terrain(source), interval=10, **options), lines := tmp_path / "lines.gpkg")
    limit(delaunay_tile_points=[150, 10_000][seed % 2])
    terrain = open_terrain(lines, z_field="elev")
    found = triangles(terrain, notes := Notes())
    assert notes.warnings == []
    assert shapely.area(shapely.polygons(found[np.ptp(found[:, :, 2], axis=1) == 0])).sum() < 1e-4
    rebuilt = raster_of(dem(terrain, like=source), is_whole=False)
    assert np.isnan(rebuilt).mean() < 0.2
    assert np.nanmax(abs(rebuilt - heights)) <= 10 + 5 * bool(options)
    before = contours_of(open_terrain(source), interval=10, **options)
    after = contours_of(terrain, interval=10)
    for level in {line.elev for line in after}:
        given, back = (
            shapely.multilinestrings(as_shapely([own for own in lines if own.elev == level]))
            for lines in (before, after)
        )
        assert shapely.distance(shapely.points(shapely.get_coordinates(back)), given).max() < 0.01
    # A line along the hull has ground on one side only, and may be lost.
    assert sum(line.length for line in after) == pytest.approx(sum(line.length for line in before), rel=0.03)


@pytest.mark.parametrize(
    ("levels", "low", "high"), [([10, 20, 30], 30, 40), ([30, 20, 10], 0, 10), ([10, 20, 20], 10, 20)]
)
def test_a_summit_a_pit_and_a_crater(levels, low, high, tmp_path):
    path = write_layer(tmp_path / "a.gpkg", [*map(ring, (60, 40, 20))], elev=levels)
    points = triangles(open_terrain(path, z_field="elev")).reshape(-1, 3) - [*SITE[:2], 0]
    inner = points[np.hypot(*points.T[:2]) < 19, 2]
    assert low < inner.min() <= inner.max() < high
    assert abs(inner - levels[-1]).max() > 2


def test_a_winding_valley_has_no_pit(tmp_path):
    x = np.arange(0, 100.0, 2)
    middle, width = 8 * np.sin(x / 9), (3 + 2 * np.sin(x / 5)) * np.sqrt(1 - x / 100)
    banks = np.vstack(
        [[0, -50], np.column_stack([x, middle - width]), np.column_stack([x, middle + width])[::-1], [0, 50]]
    )
    paths = [[-20, -50], [-20, 50]], banks, [[120, -50], [120, 50]]
    path = write_layer(
        tmp_path / "a.gpkg", [f"LINESTRING {wkt_path(own)}" for own in paths], elev=[0, 10, 20]
    )
    nodes = features(tree(open_terrain(path, z_field="elev"), feedback=Notes()))
    assert nodes
    assert not [own for own in nodes if own.kind == "pit" and own.elev > 0]


def test_lines_beside_points_count_only_when_asked_for(tmp_path):
    spots = SITE + np.array([[-90, -90, 1], [90, -90, 1], [0, 120, 1], [0, 0, 25]])
    both = write_points(tmp_path / "both.gpkg", spots)
    for path in (both, lines := tmp_path / "lines.gpkg"):
        write_layer(path, [ring(40), ring(20)], name="lines", elev=[10, 20])
    assert len(triangles(open_terrain(both))) == 3
    expected = as_set(triangles(open_terrain(both, use_lines=True, z_field="elev")))
    assert len(expected) > 200
    assert as_set(triangles(open_terrain(lines, z_field="elev", spot_heights=both))) == expected
    np.savetxt(table := tmp_path / "spots.csv", spots, "%d", ",", header="X,Y,top", comments="")
    assert as_set(triangles(open_terrain(lines, z_field="elev", spot_heights=table))) == expected
    flat = write_points(tmp_path / "flat.gpkg", spots[:, :2], top=spots[:, 2])
    with_z = write_layer(tmp_path / "z.gpkg", [shapely.force_3d(shapely.from_wkt(ring(40)), 10).wkt])
    assert info(open_terrain(with_z, z_field="top", spot_heights=flat)).max == 25


def test_a_drawing_of_lines(tmp_path):
    source = open_terrain(write_raster(tmp_path / "dem.tif", hills()))
    for name in ("a.dxf", "a.gpkg"):
        write(contours(source, interval=10), tmp_path / name)
    found, expected = (
        info(open_terrain(tmp_path / "a.dxf")),
        info(open_terrain(tmp_path / "a.gpkg", z_field="elev")),
    )
    assert found.triangles == pytest.approx(expected.triangles, rel=0.01)


def test_lines_with_no_heights(tmp_path):
    path = write_layer(tmp_path / "a.gpkg", [*map(ring, (60, 40, 20))], elev=[1, None, 3])
    with pytest.raises(InputError, match=r"lines of .* have no Z.* --z-field, from: elev"):
        info(open_terrain(path))
    triangles(open_terrain(path, z_field="elev"), notes := Notes())
    assert ["lines with no height" in own for own in notes.warnings] == [True]


def test_a_folder_of_sheets_but_not_one_with_an_output_too(tmp_path):
    for radius, level in ((60, 10), (40, 20)):
        write_layer(tmp_path / f"{level}.shp", [ring(radius)], elev=[level])
    write(dem(open_terrain(tmp_path, z_field="elev"), feedback=Notes()), tmp_path / "out.tif")
    with pytest.raises(InputError, match=r"several kinds, such as out\.tif and 10\.shp"):
        open_terrain(tmp_path, z_field="elev")


def test_what_would_spoil_a_summit_gets_a_warning(tmp_path):
    lines = write_layer(tmp_path / "a.gpkg", [ring(60), ring(20)], elev=[10, 20])
    spots = write_points(tmp_path / "b.gpkg", [[*SITE[:2], 0]], top=[25])
    close = (*(SITE[:2] - 25), *(SITE[:2] + 25))
    for options, warning in (({"spot_heights": spots}, "lie at 0"), ({"extent": close}, "fewer than two")):
        triangles(open_terrain(lines, z_field="elev", **options), notes := Notes())
        assert [warning in own for own in notes.warnings] == [True]
    with pytest.raises(InputError, match="no ground for a DEM"):
        list(dem(open_terrain(lines, z_field="elev", boundary=shapely.box(0, 0, 1, 1)), feedback=Notes()))
