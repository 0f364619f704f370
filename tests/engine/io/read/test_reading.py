"""Files as people save them give the lines of the plain array."""

import json
import os
import zipfile
from dataclasses import asdict

import numpy as np
import pytest
from pyproj import CRS

from isohypse.engine import InputError, contours, info, open_terrain, terrain_from_array, tin, tree, write
from support.bindings import gdal, not_on_windows, osr
from support.results import Notes, features, lines_of, plain
from support.terrains import UTM, hills, write_raster

HEIGHTS = np.round(hills()).astype(np.int16)
HOLED = np.where(HEIGHTS > 70, np.nan, HEIGHTS)


@pytest.fixture(autouse=True)
def _small_blocks_and_chunks(shrink, limit):
    shrink(block_side=13, round_rows=1000, most_crossings=5000)
    limit(survey_chunk_side=16, survey_copy_columns=9)


def assert_reads_as(heights, source, transform=UTM, **options):
    with open_terrain(source, **options) as terrain:
        lines = features(contours(terrain, interval=10, feedback=Notes()))
    assert lines
    assert plain(lines) == plain(lines_of(heights, transform=transform, interval=10))


def placed(top, left):
    return UTM[0] + 10 * left, 10, 0, UTM[3] - 10 * top, 0, -10


@pytest.mark.parametrize(
    ("name", "driver", "options"),
    [
        ("striped.tif", "GTiff", ["BLOCKYSIZE=1"]),
        ("one strip.tif", "GTiff", ["BLOCKYSIZE=40", "COMPRESS=LZW"]),
        ("tiled.tif", "GTiff", ["TILED=YES", "BLOCKXSIZE=16", "BLOCKYSIZE=16"]),
        ("big endian.tif", "GTiff", ["ENDIANNESS=BIG", "COMPRESS=DEFLATE", "PREDICTOR=2"]),
        ("Höhe '1' 高.tif", "COG", []),
        ("dem.asc", "AAIGrid", []),
        ("dem.img", "HFA", []),
        ("dem.bil", "EHdr", []),
        ("dem.gpkg", "GPKG", []),
    ],
)
def test_formats_and_layouts(tmp_path, name, driver, options):
    stored = np.nan_to_num(HOLED, nan=-9999).astype(np.float32 if driver == "GPKG" else np.int16)
    assert_reads_as(
        HOLED, write_raster(tmp_path / name, stored, driver=driver, options=options, nodata=-9999)
    )


def test_scale_offset_and_z_factor(tmp_path):
    dem = write_raster(tmp_path / "dem.tif", HEIGHTS, scale=0.5, offset=100, nodata=HEIGHTS[5, 5].item())
    heights = np.where(HEIGHTS[5, 5] == HEIGHTS, np.nan, (HEIGHTS * 0.5 + 100) * -3)
    assert_reads_as(heights, dem, z_factor=-3)


def test_the_ways_to_name_voids(tmp_path):
    dem = write_raster(tmp_path / "dem.tif", HEIGHTS, nodata=50)
    assert_reads_as(np.where(np.isin(HEIGHTS, [50, 41, 62]), np.nan, HEIGHTS), dem, nodata=[41, 62, 1e9])
    assert_reads_as(HOLED, dem, file_nodata=False, void_ranges=[(70.5, np.inf)])


def test_a_mask_band_makes_voids(tmp_path):
    dataset = gdal.Open(str(dem := write_raster(tmp_path / "dem.tif", HEIGHTS)), gdal.GA_Update)
    dataset.CreateMaskBand(gdal.GMF_PER_DATASET)
    dataset.GetRasterBand(1).GetMaskBand().WriteRaster(
        0, 0, 50, 40, (np.uint8(255) * ~np.isnan(HOLED)).tobytes()
    )
    del dataset
    assert_reads_as(HOLED, dem)


def test_a_band_is_chosen_and_stored_statistics_are_ignored(tmp_path):
    dem = write_raster(tmp_path / "dem.tif", np.array([HEIGHTS * 0, HEIGHTS]))
    dataset = gdal.Open(str(dem), gdal.GA_Update)
    dataset.GetRasterBand(2).SetStatistics(49, 51, 50, 1)
    del dataset
    assert_reads_as(HEIGHTS, dem, band=2)


@pytest.mark.parametrize(
    "array",
    [
        np.ma.masked_greater(HEIGHTS, 70),
        np.asfortranarray(HOLED),
        HOLED.astype(">f8"),
        HOLED.astype(np.float16),
        HOLED.tolist(),
    ],
    ids=["masked", "by columns", "big endian", "half floats", "lists"],
)
def test_kinds_of_array(array):
    assert plain(lines_of(array, interval=10)) == plain(lines_of(HOLED, interval=10))


def test_tiles_may_overlap_differ_in_type_and_leave_gaps(tmp_path):
    parts = [(0, 0, 25, 30, np.int16), (20, 0, 40, 22, np.float32), (0, 29, 30, 50, np.uint8)]
    expected, tiles = np.full(HEIGHTS.shape, np.nan), []
    for top, left, bottom, right, dtype in parts:
        part = expected[top:bottom, left:right] = HEIGHTS[top:bottom, left:right]
        tiles.append(
            write_raster(tmp_path / f"{top} {left}.tif", part.astype(dtype), transform=placed(top, left))
        )
    assert_reads_as(expected, tiles)
    assert_reads_as(expected, tiles[::-1])


def test_an_extent_keeps_the_samples_inside_it(tmp_path):
    extent = (UTM[0] + 52, UTM[3] - 305, UTM[0] + 9999, UTM[3] - 38)
    assert_reads_as(
        HEIGHTS[4:31, 5:], write_raster(tmp_path / "dem.tif", HEIGHTS), placed(4, 5), extent=extent
    )


def test_a_mask_in_another_crs(tmp_path):
    utm, degrees = osr.SpatialReference(), osr.SpatialReference()
    utm.ImportFromEPSG(32611)
    degrees.SetFromUserInput("OGC:CRS84")

    def ring(top, left, bottom, right):
        corners = [(top, left), (top, right), (bottom, right), (bottom, left), (top, left)]
        transform = osr.CoordinateTransformation(utm, degrees)
        return [transform.TransformPoint(placed(*corner)[0], placed(*corner)[3])[:2] for corner in corners]

    polygon = {"type": "Polygon", "coordinates": [ring(3, 4, 35, 44), ring(10, 10, 20, 25)]}
    (mask := tmp_path / "mask.geojson").write_text(json.dumps(polygon))
    expected = np.full(HEIGHTS.shape, np.nan)
    expected[3:35, 4:44] = HEIGHTS[3:35, 4:44]
    expected[10:20, 10:25] = np.nan
    assert_reads_as(expected, write_raster(tmp_path / "dem.tif", HEIGHTS), mask=mask)


def test_a_crs_is_assigned_without_moving_anything(tmp_path):
    dem = write_raster(tmp_path / "dem.tif", HEIGHTS)
    assert_reads_as(HEIGHTS, dem, crs="EPSG:2056")
    assert "2056" in info(open_terrain(dem, crs="EPSG:2056")).crs


def test_info_measures_the_heights():
    assert asdict(
        info(terrain_from_array([[1, 2, np.nan], [4, 5, 26]], transform=UTM, crs="EPSG:32611"))
    ) == {
        "kind": "grid",
        "vertices": None,
        "triangles": None,
        "columns": 3,
        "rows": 2,
        "cell_size": (10, 10),
        "extent": (400_005, 3_799_985, 400_025, 3_799_995),
        "crs": "WGS 84 / UTM zone 11N (EPSG:32611)",
        "unit": "metre",
        "samples": 5,
        "voids": 1,
        "min": 1,
        "max": 26,
        "interval": 1,
        **dict.fromkeys(["index", "index_bytes", "index_compact", "index_format"]),
    }


@pytest.fixture(params=[False, True], ids=["GDAL returns errors", "GDAL raises errors"])
def _either_exception_mode(request):
    before = gdal.GetUseExceptions()
    (gdal.UseExceptions if request.param else gdal.DontUseExceptions)()
    yield
    assert gdal.GetUseExceptions() == request.param
    (gdal.UseExceptions if before else gdal.DontUseExceptions)()


@pytest.mark.usefixtures("_either_exception_mode")
@pytest.mark.parametrize(
    ("names", "options", "message"),
    [
        (["missing.tif"], {}, "missing.tif does not exist"),
        (["notes.txt"], {}, "notes.txt holds no points"),
        (["cut.tif"], {}, "cut.tif.*cut short"),
        (["complex.tif"], {}, "complex numbers"),
        (["dem.tif"], {"band": 2}, "no band 2"),
        (["dem.tif"], {"crs": "EPSG:999999"}, "not a CRS"),
        (["dem.tif"], {"z_factor": 0}, "z factor"),
        (["dem.tif"], {"extent": (0, 0, 1, 1)}, "holds no sample"),
        (["dem.tif"], {"extent": (5, 0, 1, 1)}, "is empty"),
        (["dem.tif"], {"mask": "notes.txt"}, "notes.txt is in no vector format"),
        (["dem.tif", "shifted.tif"], {}, "shifted.tif is not on the grid"),
        (["dem.tif", "swiss.tif"], {}, "swiss.tif has the CRS"),
        ([], {}, "No terrain"),
    ],
)
def test_bad_input_is_named(tmp_path, monkeypatch, capfd, names, options, message):
    monkeypatch.chdir(tmp_path)
    whole = write_raster(tmp_path / "dem.tif", HEIGHTS).read_bytes()
    (tmp_path / "cut.tif").write_bytes(whole[: len(whole) // 2])
    (tmp_path / "notes.txt").write_text("no heights here")
    write_raster("complex.tif", HEIGHTS.astype(np.complex64))
    write_raster("shifted.tif", HEIGHTS, transform=placed(0, 50.5))
    write_raster("swiss.tif", HEIGHTS, crs="EPSG:2056")
    with pytest.raises(InputError, match=message):
        features(contours(open_terrain(names, **options)))
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_text_grid_with_a_byte_order_mark(encoding, tmp_path):
    dem = write_raster(tmp_path / "dem.asc", HEIGHTS, driver="AAIGrid")
    dem.write_bytes(dem.read_text().encode(encoding))
    assert_reads_as(HEIGHTS, dem)
    assert "11N" in info(open_terrain(dem)).crs


@pytest.mark.parametrize("dtype", ["uint8", "int16", "uint16", "int32", "float32", "float64"])
@pytest.mark.parametrize("nodata", [{}, {"nodata": 50}])
def test_alpha_makes_voids_for_every_data_type(dtype, nodata, tmp_path):
    bands = np.array([np.nan_to_num(HOLED), 255 * ~np.isnan(HOLED)]).astype(dtype)
    dem = write_raster(tmp_path / "dem.tif", bands, has_alpha=True, options=["ALPHA=YES"], **nodata)
    assert_reads_as(np.where(nodata.get("nodata") == HOLED, np.nan, HOLED), dem)


def write_vrt(path, shape, body, band="", transform=UTM):
    place = f"<GeoTransform>{', '.join(map(str, transform))}</GeoTransform>" if transform else ""
    path.write_text(
        f'<VRTDataset rasterXSize="{shape[1]}" rasterYSize="{shape[0]}">{place}{body}'
        f'<VRTRasterBand dataType="Int16" band="1">{band}</VRTRasterBand></VRTDataset>'
    )
    return path


def source_at(top, left):
    size = 'xSize="50" ySize="40"'
    rectangles = f'<SrcRect xOff="0" yOff="0" {size}/><DstRect xOff="{left}" yOff="{top}" {size}/>'
    return (
        f'<SimpleSource><SourceFilename relativeToVRT="1">dem.tif</SourceFilename>{rectangles}</SimpleSource>'
    )


def test_control_points_place_a_raster_or_it_is_refused(tmp_path):
    def with_points(error):
        corners = [(0, 0, 0), (0, 50, 0), (40, 0, 0), (40, 50, error)]
        points = (
            f'<GCP Pixel="{x}" Line="{y}" X="{placed(y, x)[0] + off}" Y="{placed(y, x)[3]}"/>'
            for y, x, off in corners
        )
        body = f'<GCPList Projection="EPSG:32611">{"".join(points)}</GCPList>'
        return write_vrt(tmp_path / "a.vrt", HEIGHTS.shape, body, source_at(0, 0), None)

    write_raster(tmp_path / "dem.tif", HEIGHTS)
    assert info(open_terrain(with_points(0))) == info(open_terrain(tmp_path / "dem.tif"))
    with pytest.raises(InputError, match="gdalwarp"):
        open_terrain(with_points(30))


@pytest.mark.parametrize("code", [3035, 31467, 2180, 4326])  # whose first axis runs north
def test_tiles_with_one_crs_in_two_spellings(code, tmp_path):
    west = write_raster(tmp_path / "west.tif", HEIGHTS[:, :20], crs=f"EPSG:{code}")
    east = write_raster(
        tmp_path / "east.asc", HEIGHTS[:, 20:], transform=placed(0, 20), crs=f"EPSG:{code}", driver="AAIGrid"
    )
    assert info(open_terrain([west, east]), feedback=Notes()).columns == 50


@pytest.mark.parametrize("is_vrt", [False, True])
def test_work_on_distant_tiles_follows_their_data(is_vrt, tmp_path, limit):
    limit(tracing_block_side=30, grid_block_side=30, survey_chunk_side=64)
    far, dem = 1_000_007, write_raster(tmp_path / "dem.tif", HEIGHTS)
    source = [dem, write_raster(tmp_path / "far.tif", HEIGHTS, transform=placed(far, far))]
    if is_vrt:
        band = "<NoDataValue>-9999</NoDataValue>" + source_at(0, 0) + source_at(far, far)
        source = write_vrt(tmp_path / "both.vrt", (far + 40, far + 50), "", band)
    for job in (contours, tree, tin):
        alone, both = (
            write(job(open_terrain(own), feedback=Notes()), tmp_path / "out.gpkg", overwrite=True)
            for own in (dem, source)
        )
        assert both.features == pytest.approx(2 * alone.features)
        assert both.blocks_read < 10 * alone.blocks_read


@pytest.mark.parametrize("crs", ["EPSG:7415", "EPSG:4979"])
def test_multiplied_heights_lose_the_vertical_crs(crs, tmp_path):
    body = f"<SRS>{crs}</SRS>"
    write_raster(tmp_path / "dem.tif", HEIGHTS)
    dem = write_vrt(tmp_path / "a.vrt", HEIGHTS.shape, body, source_at(0, 0))
    terrains = open_terrain(dem), open_terrain(dem, z_factor=3.28), open_terrain(dem, z_factor=3.28, crs=crs)
    assert [len(CRS(terrain.crs).axis_info) for terrain in terrains] == [3, 2, 3]


def test_a_dem_in_an_archive(tmp_path):
    for name, driver in (("dem.tif", "GTiff"), ("dem.asc", "AAIGrid")):
        with zipfile.ZipFile(path := tmp_path / f"{driver}.zip", "w") as archive:
            archive.write(write_raster(tmp_path / name, HEIGHTS, driver=driver), name)
        assert_reads_as(HEIGHTS, path)


@not_on_windows("its names are always Unicode")
def test_a_name_that_is_not_in_utf8(tmp_path):
    for name, driver in (("dem.asc", "AAIGrid"), ("dem.tif", "GTiff")):
        write_raster(tmp_path / name, HEIGHTS, driver=driver).rename(
            tmp_path / os.fsdecode(b"h\xf6" + name.encode())
        )
    assert_reads_as(HEIGHTS, tmp_path / "h\udcf6dem.asc")
    with pytest.raises(InputError, match="not in UTF-8"):
        open_terrain(tmp_path / "h\udcf6dem.tif")
