"""The library takes what notebooks hold, and gives it back."""

import inspect
from collections.abc import Iterable
from itertools import product

import numpy as np
import pytest
import shapely
from affine import Affine

from isohypse import engine
from isohypse.engine import (
    InputError,
    bands,
    contours,
    flow,
    info,
    nesting,
    open_terrain,
    query,
    terrain_from_array,
    terrain_from_points,
    tree,
    write,
)
from support.meshes import SITE, hilly_points
from support.results import Notes, as_set, features, shapes_in, triangles_of
from support.terrains import UTM, hills, write_raster

geopandas = pytest.importorskip("geopandas")
POINTS = hilly_points()


def dem(**options):
    return terrain_from_array(hills(), **{"transform": UTM, "crs": 32611, **options})


def test_a_transform_in_either_order():
    affine = Affine.from_gdal(*UTM)
    assert info(dem(transform=affine)) == info(dem())
    info(dem(transform=tuple(affine)[:6]), feedback=(notes := Notes()))
    assert "rasterio's order" in notes.warnings[0]
    for wrong in (tuple(affine), (10, 0, 0, 0, -10, 400)):
        with pytest.raises(InputError, match="GDAL's order"):
            dem(transform=wrong)


@pytest.mark.parametrize("job", [query, flow])
def test_points_as_geometries_in_any_crs(job):
    rows = [(400_103, 3_799_811), (400_302, 3_799_707)]
    expected = np.vstack([line.points for line in features(job(dem(), rows))])
    series = geopandas.GeoSeries(shapely.points(rows), crs=32611)
    for points in (
        shapely.MultiPoint(rows),
        list(series),
        series,
        geopandas.GeoDataFrame(geometry=series.to_crs(4326)),
    ):
        assert np.vstack([line.points for line in features(job(dem(), points))]) == pytest.approx(
            expected, abs=1e-4
        )
    assert [line.point for line in features(job(dem(), [None, series[0]], feedback=Notes()))] == [2]


def test_a_mask_as_geometries_in_any_crs(tmp_path):
    box, path = (400_100, 3_799_700, 400_300, 3_799_900), write_raster(tmp_path / "dem.tif", hills())
    frame = geopandas.GeoDataFrame(geometry=[None, shapely.box(*box)], crs=32611).to_crs(4326)
    for mask in (shapely.box(*box), [shapely.box(*box)], frame):
        assert info(dem(mask=mask)).samples == info(open_terrain(path, mask=mask)).samples == 400


def test_survey_points_and_breaklines_as_frames():
    line = SITE + np.array([[5, 5, 7], [50, 60, 7]])
    expected = as_set(triangles_of(terrain_from_points(POINTS, breaklines=[line])).values(), 4)
    points = geopandas.GeoDataFrame(
        {"level": POINTS[:, 2]}, geometry=shapely.points(POINTS[:, :2]), crs=32611
    )
    lines = geopandas.GeoDataFrame({"level": [7]}, geometry=[shapely.LineString(line[:, :2])], crs=32611)
    framed = terrain_from_points(points, z_field="level", breaklines=lines.to_crs(3857))
    for terrain in (framed, terrain_from_points(shapely.points(POINTS), breaklines=shapely.LineString(line))):
        assert as_set(triangles_of(terrain).values(), 4) == expected
    assert "32611" in info(framed).crs
    with pytest.raises(InputError, match="no Z"):
        terrain_from_points(points)


@pytest.mark.parametrize("job", [contours, bands, nesting, tree])
def test_a_layer_as_a_frame(job, shrink):
    shrink(block_side=20, most_crossings=5000, batch_vertices=500)
    frame, expected = job(dem()).to_geopandas(), shapes_in(job(dem()))
    assert frame.crs.to_epsg() == 32611
    rows = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
    assert list(rows) == [tuple(vars(feature).values()) for feature in expected]


def test_an_empty_layer_and_a_table_as_frames():
    empty = contours(dem(), levels=[999], feedback=Notes()).to_geopandas()
    assert (len(empty), list(empty.columns)[:2], empty.crs.to_epsg()) == (0, ["id", "elev"], 32611)
    assert "geometry" not in nesting(dem(), table=True).to_geopandas()


FUNCTIONS = [own for own in map(vars(engine).get, engine.__all__) if inspect.isfunction(own)] + [
    engine.Resources
]


@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_wrong_type_gets_our_own_error(function, tmp_path, monkeypatch):
    """Each argument in turn is given things of many types, of which some are as good as right."""
    monkeypatch.chdir(tmp_path)
    small = terrain_from_array(hills(4, 4))
    right = {
        "terrain": small,
        "layer": contours(small, feedback=Notes()),
        "heights": hills(4, 4),
        "levels": [50],
    }
    right |= {
        "vertices": POINTS,
        "faces": [[0, 1, 2]],
        "points": POINTS[:5],
        "feedback": Notes(),
        "overwrite": True,
    }
    right |= {
        "source": write_raster(tmp_path / "dem.tif", hills(4, 4)) if function is open_terrain else [(1, 1)]
    }
    right |= {"path": "out.gpkg" if function is write else "out.ihx"}
    right |= {"extent": (0, 0, 9, 9)} if function is engine.window else {}
    names, refusals = inspect.signature(function).parameters, 0
    for name, wrong in product(
        names, [object(), 3.5, {"a": 1}, [[1, 2], [3]], np.eye(2), shapely.Point(1, 1)]
    ):
        try:
            result = function(**{own: right[own] for own in names if own in right} | {name: wrong})
            if isinstance(result, engine.Terrain):
                info(result, feedback=Notes())
            elif isinstance(result, Iterable):
                list(result)
        except engine.IsohypseError:
            refusals += 1
        except Exception as error:
            pytest.fail(f"{name}={wrong!r}: {error!r}")
    assert refusals >= len(names)
