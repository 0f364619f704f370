"""The two ways to GDAL give the same answers."""

import numpy as np
import pytest
from rasterio.env import get_gdal_config

from isohypse.engine import InputError, OutputError, contours, open_points, open_terrain, write
from isohypse.engine.io.gdal import with_wheels
from isohypse.engine.terrain.space import Window
from support.bindings import ogr, only_on_wheels
from support.meshes import write_layer
from support.results import snapshot
from support.terrains import UTM, hills, write_raster


@pytest.fixture
def with_osgeo():
    return pytest.importorskip("isohypse.engine.io.gdal.with_osgeo")


@pytest.mark.parametrize(
    "text",
    ["EPSG:32611", "EPSG:4326", "EPSG:4807", "EPSG:2229", "EPSG:7415", "+proj=utm +zone=5 +ellps=GRS80"],
)
def test_a_crs_is_described_alike(with_osgeo, text):
    one, other = with_osgeo.parse_crs(text), with_wheels.parse_crs(text)
    assert one[1:4] == other[1:4]
    assert one.ellipsoid == pytest.approx(other.ellipsoid)
    assert one.metres_a_unit == pytest.approx(other.metres_a_unit)
    assert with_osgeo.is_equivalent(one, other)
    assert with_wheels.is_equivalent(one, other)


@pytest.mark.parametrize("transform", [UTM, None, (0, 1, 0, 0, 0, 1.5)])
def test_a_band_is_described_and_read_alike(with_osgeo, tmp_path, transform):
    path = str(write_raster(tmp_path / "dem.tif", hills(), transform=transform, nodata=7, scale=2, offset=3))
    rasters = [binding.open_raster(path) for binding in (with_osgeo, with_wheels)]
    cache = get_gdal_config("GDAL_CACHEMAX")
    one, other = (raster.describe(1)._replace(crs=None) for raster in rasters)
    assert one == other
    for raster in rasters:
        assert np.array_equal(raster.read(one, Window(3, 4, 9, 20))[0], hills()[3:9, 4:20])
    assert get_gdal_config("GDAL_CACHEMAX") == cache


@pytest.mark.parametrize("extension", ["gpkg", "shp", "fgb", "geojson"])
@pytest.mark.parametrize("count", [6, 7])
def test_pages_lose_no_feature(with_osgeo, tmp_path, limit, extension, count):
    limit(vector_page_features=3)
    points = [f"POINT Z ({at} 1 2)" for at in range(count)]
    path = str(write_layer(tmp_path / f"ground.{extension}", points, height=range(count)))
    one, other = (
        [
            (ogr.CreateGeometryFromWkb(data).ExportToIsoWkt(), value)
            for data, value in binding.read_features(path, "ground", 0, None)
        ]
        for binding in (with_osgeo, with_wheels)
    )
    assert one == other
    assert sorted(other) == [(point, at) for at, point in enumerate(points)]


def test_empty_geometries_keep_their_rows(tmp_path):
    geometries = ["POINT EMPTY", "POINT ZM (1 2 3 4)", "MULTIPOINT EMPTY", "POINT (5 6)"]
    path = write_layer(tmp_path / "points.gpkg", geometries, is_mixed=True)
    found = open_points(path, open_terrain(write_raster(tmp_path / "dem.tif", hills())))
    assert np.array_equal(found, [[np.nan, np.nan], [1, 2], [np.nan, np.nan], [5, 6]], equal_nan=True)


@only_on_wheels
def test_what_pyogrio_cannot_do_is_refused_by_name(tmp_path):
    with pytest.raises(InputError, match=r"TIN Z.*osgeo"):
        open_terrain(write_layer(tmp_path / "tin.gpkg", ["TIN Z (((0 0 0, 1 0 0, 0 1 1, 0 0 0)))"]))
    (folder := tmp_path / "at last!").mkdir()
    with pytest.raises(OutputError, match="misreads a path"):
        write(contours(open_terrain(write_raster(tmp_path / "dem.tif", hills()))), folder / "out.gpkg")
    assert snapshot(folder) == {}
