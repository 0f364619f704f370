"""Reading points and breaklines from files."""

import gzip
import re
import sys
import zipfile

import laspy
import numpy as np
import pytest
from pyproj import CRS, Transformer

from isohypse.engine import InputError, contours, info, open_terrain, terrain_from_points, write
from isohypse.engine.io.read.points import pdal
from support.bindings import osr
from support.formats import write_las_with_keys
from support.meshes import SITE, hilly_points, wkt_path, write_layer, write_points
from support.results import Notes, as_set, triangles_of

POINTS = hilly_points(30)


def table(row, header="", *, commas=False, points=POINTS):
    rows = []
    for number, point in enumerate(points.tolist(), 1):
        x, y, z = (repr(value).replace(".", ",") if commas else value for value in point)
        rows.append(row.format(x=x, y=y, z=z, n=number))
    return header + "\n".join(rows) + "\n"


def assert_reads_as(path, expected=POINTS, warnings=0, **options):
    found = triangles_of(open_terrain(path, **options), feedback=(notes := Notes()))
    assert as_set(found.values(), 6) == as_set(triangles_of(terrain_from_points(expected)).values(), 6)
    assert len(notes.warnings) == warnings


TABLES = {
    "plain.csv": table("{x},{y},{z}", "x,y,z\n"),
    "no header.csv": table("{x},{y},{z}"),
    "no header.xyz": table("{x} {y} {z}"),
    "aligned.txt": table("  {x:14.3f} \t{y:14.3f}{z:9.3f}  "),
    "tabs.tsv": table("{x}\t{y}\t{z}\ttop of bank", "X\tY\tZ\tNote\n"),
    "bars.txt": table("{x}|{y}|{z}"),
    "spaces after commas.csv": table("{x}, {y}, {z}", "X, Y, Z\n"),
    "semicolons.csv": table("{n};{x};{y};{z}", "Nr;Rechtswert;Hochwert;Höhe\n", commas=True),
    "semicolons alone.csv": table("{x};{y};{z}", commas=True),
    "decimal commas and spaces.xyz": table("{x} {y} {z}", commas=True),
    "quoted decimal commas.csv": table('"{x}","{y}","{z}"', '"X","Y","Z"\n', commas=True),
    "thousands.csv": table('"{x:,}","{y:,}",{z}', "x,y,z\n"),
    "german thousands.csv": table("{x:,};{y:,};{z}", "x;y;z\n").translate(str.maketrans(".,", ",.")),
    "northing first.csv": table(
        '{n},{y},{x},{z},"bank, top"', "Point,NORTHING,Easting (m),Elev [m],Description\n"
    ),
    "letters.csv": table("{n},{y},{x},{z},GND", "P,N,E,Z,D\n"),
    "arcgis.csv": table("{n},{z},{x},{y}", "OBJECTID,POINT_Z,POINT_X,POINT_Y\n"),
    "title.csv": table("{x},{y},{z}", "Survey of 3 May 2020,,\nSheet 1 of 2\n\nx,y,z\nm,m,m\n"),
    "title alone.xyz": table("{x} {y} {z}", "Site survey 2020\n"),
    "title with numbers.txt": table("{x} {y} {z}", "Job 17 of 3 5 2020\nEasting Northing Height\n"),
    "title like a point.xyz": table("{x} {y} {z}", "Job 17 2020\n"),
    "years as names.csv": table("{x},{y},{z}", "x,y,2020\n"),
    "full width.csv": table("{x},{y},{z}", "x,y,z\n").translate(
        {code: code + 0xFEE0 for code in b"0123456789."}
    ),
    "comments.xyz": table("{x} {y} {z}\n# checked", "# Y and X are not swapped\n"),
    "commented header.txt": table("{y} {x} {z} 7", "//Y X Z Intensity\n"),
    "unused description.txt": table("{y} {x} {z}", "N E Z Description\n"),
    "two words.txt": table("{n} {y} {x} {z} 7", "Point ID Northing Easting Elevation Code\n"),
    "aligned names.txt": table(
        "{n} {y} {x} {z} 7", "Stn Ref  Grid Northing  Grid Easting  Local Elev  Code\n"
    ),
    "open quote.csv": table("{x},{y},{z},G", "x,y,z,d\n").replace(",G", ',"OAK', 1),
    "receiver.csv": table("{x},{y},{z},2,0.01", "Easting,Northing,Elevation,Antenna height,Elevation RMS\n"),
    "empty rows.csv": table("{x},{y},{z},\n,,,\n", "x,y,z,\n"),
    "names.csv": table("P{n},{x},{y},{z},kerb"),
    "colours.xyz": table("{x} {y} {z} 255 128 0"),
    "count.pts": table("{x} {y} {z} -1200 255 128 0", "30\n"),
    "one other column.csv": table("{x},{y},{z}", "x,y,water\n"),
    "exponents.csv": table("{x:.12e},{y:.12E},{z:+}"),
    "joined.csv": table("{x},{y},{z}", "x,y,z\n", points=POINTS[:9])
    + table("{x},{y},{z}", "x,y,z\n", points=POINTS[9:]),
}


@pytest.mark.parametrize("name", TABLES)
def test_tables_as_people_save_them(name, tmp_path, limit):
    limit(text_chunk_characters=200)
    (path := tmp_path / name).write_text(TABLES[name], "utf-8")
    assert_reads_as(path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings_and_line_ends(encoding, newline, tmp_path):
    for name in ("semicolons.csv", "no header.xyz"):
        (path := tmp_path / name).write_bytes(TABLES[name].replace("\n", newline).encode(encoding))
        assert_reads_as(path)


def test_points_in_rows_are_still_points(tmp_path):
    points = np.array([[0, 0, 1], [4, 0, 2], [8, 0, 3], [0, 4, 4], [0, 8, 5]])
    (path := tmp_path / "rows.xyz").write_text(table("{x} {y} {z}", points=points))
    assert_reads_as(path, points)


def test_missing_heights_are_counted(tmp_path):
    missing = "1,2,\n1,3,NaN\n1,4,n/a\n1,5\n1,6,-9999\n"
    (path := tmp_path / "a.csv").write_text(table("{x},{y},{z}", "x,y,z\n" + missing))
    info(open_terrain(path, nodata=-9999), feedback=(notes := Notes()))
    assert re.search(r"4 rows with no height.* line 2", notes.warnings[0])
    assert "1 point with no height" in notes.warnings[1]
    assert_reads_as(path, warnings=2, nodata=-9999)


def with_cell(cell, row, column, header):
    """A table with one more point, of which one cell is replaced."""
    cells = [str(value + 0.5) for value in POINTS[0].tolist()]
    cells[column] = cell
    rows = table("{x},{y},{z}").splitlines(keepends=True)
    return "".join([header, *rows[:row], ",".join(cells) + "\n", *rows[row:]])


@pytest.mark.parametrize("header", ["", "x,y,z\n"])
@pytest.mark.parametrize("column", range(3))
@pytest.mark.parametrize("row", [0, 5])
def test_a_bad_cell_is_reported_wherever_it_is(row, column, header, tmp_path):
    path = tmp_path / "a.csv"
    for cell in ("", "NaN", "#N/A"):
        path.write_text(with_cell(cell, row, column, header))
        assert_reads_as(path, warnings=1)
    for cell in ("about 12.5", "12.5O", "#REF!", *(["lost"] if header or row else [])):
        path.write_text(with_cell(cell, row, column, header))
        with pytest.raises(InputError, match=f"line {row + 1 + bool(header)} .* column {column + 1} is no"):
            info(open_terrain(path))


@pytest.mark.parametrize(
    ("content", "message", "choice"),
    [
        (
            table("{n},{y},{x},{z},GND"),
            r"could be 1 \(1\), 2 \(38.* Choose with --columns",
            {"columns": [3, 2, 4]},
        ),
        (table("{n} {y} {x} {z}").replace("\n9 ", "\n1 "), "--columns", {"columns": [3, 2, 4]}),
        (table("{n} {y} {x} {z} 7", "Stn Ref N E Z Code\n"), "--columns", {"columns": [3, 2, 4]}),
        (table("{y},{x},{z}", "Site Northing,Site Easting,Top\n"), "--columns", {"columns": [2, 1, 3]}),
        (table("{x},{y},{z},1", "x,y,Ortho Height,Height\n"), "more than one z", {"z_field": "ortho height"}),
        (table("{n} {y} {x} {z}"), "--columns X Y Z", {"columns": ["3", "2", "4"]}),
        (
            table("{x},{y},{z},1", "x,y,height,elev\n"),
            r"more than one z: .*3 \(height\), 4 \(elev\)",
            {"z_field": "Height"},
        ),
        (
            table("{x},{y},{z},1", "x,y,top,base\n"),
            r"3 \(top\), 4 \(base\). Choose with --z-field",
            {"z_field": "3"},
        ),
        (table("{n},{z},{x},{y}", "a,b,c,d\n"), "--columns", {"columns": ["c", "D", "b"]}),
    ],
)
def test_ambiguous_columns_say_how_to_choose(content, message, choice, tmp_path):
    (path := tmp_path / "a.xyz").write_text(content)
    with pytest.raises(InputError, match=message):
        open_terrain(path)
    assert_reads_as(path, **choice)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "it is empty"),
        ("x,y\n1,2\n3,4\n", {}, "no line near its start has three numbers"),
        (TABLES["plain.csv"] + "1,2,3.5m\n", {}, 'line 32 .*"3.5m" in column 3 is no number'),
        ("x,y,z\n1,2,oops\n" + TABLES["no header.csv"], {}, 'line 2 .*"oops"'),
        (TABLES["plain.csv"] + "1,5,2,5,3,5\n", {}, "line 32 .* 6 cells"),
        (table("{x},{y},{z}", "x,y,z\n", commas=True), {}, "line 2 .* 6 cells"),
        (TABLES["semicolons alone.csv"] + "1.5;2.5;3.5\n", {}, "line 31"),
        (TABLES["plain.csv"], {"z_field": "h"}, "no column named h. It has: x, y, z"),
        (TABLES["no header.csv"], {"z_field": "h"}, "no header"),
        (TABLES["plain.csv"], {"columns": [1, 2, 9]}, "no column 9"),
        (TABLES["plain.csv"], {"classes": [2]}, "no use for --classes"),
    ],
)
def test_tables_that_cannot_be_read(content, options, message, tmp_path):
    (path := tmp_path / "a.csv").write_text(content)
    with pytest.raises(InputError, match=message):
        info(open_terrain(path, **options))


def test_a_prj_file_gives_a_table_its_crs(tmp_path):
    (path := tmp_path / "a.csv").write_text(TABLES["plain.csv"])
    reference = osr.SpatialReference()
    reference.ImportFromEPSG(32611)
    path.with_suffix(".prj").write_text(reference.ExportToWkt())
    assert "32611" in info(open_terrain(path)).crs


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson"])
def test_point_layers_with_z_or_a_field(name, tmp_path, shrink):
    shrink()
    assert_reads_as(write_points(tmp_path / name, POINTS))
    flat = write_points(tmp_path / f"flat {name}", POINTS[:, :2], level=[None, *POINTS[1:, 2]])
    assert_reads_as(flat, POINTS[1:], warnings=1, z_field="LEVEL")
    with pytest.raises(InputError, match=r"have no Z.* --z-field, from: level"):
        info(open_terrain(flat))


def test_multipoints_with_measures_and_several_files(tmp_path):
    measured = wkt_path(np.column_stack([POINTS[:20], np.arange(20)]))
    (rest := tmp_path / "b.csv").write_text(table("{x},{y},{z}", points=POINTS[20:]))
    assert_reads_as([write_layer(tmp_path / "a.gpkg", [f"MULTIPOINT ZM {measured}"]), rest])


def test_breaklines_in_another_crs_or_with_a_field(tmp_path):
    line = SITE + np.array([[5, 5, 7], [50, 60, 7], [95, 20, 7]])
    expected = as_set(triangles_of(terrain_from_points(POINTS, breaklines=[line])).values(), 4)
    utm, world = osr.SpatialReference(), osr.SpatialReference()
    utm.ImportFromEPSG(32611)
    world.ImportFromEPSG(3857)
    moved = osr.CoordinateTransformation(utm, world).TransformPoints(line.tolist())
    points = write_points(tmp_path / "a.gpkg", POINTS, level=POINTS[:, 2])
    write_layer(points, [f"LINESTRING Z {wkt_path(moved)}"], name="kerbs", crs="EPSG:3857")
    flat = write_layer(tmp_path / "b.shp", [f"MULTILINESTRING ({wkt_path(line[:, :2])})"], level=[7])
    for options in (
        {"breaklines": points},
        {"breaklines": flat, "z_field": "level"},
        {"breaklines": flat, "breakline_field": "Level"},
    ):
        assert as_set(triangles_of(open_terrain(points, **options)).values(), 4) == expected
    with pytest.raises(InputError, match="has no height"):
        info(open_terrain(points, breaklines=flat))
    with pytest.raises(InputError, match="has no lines"):
        open_terrain(points, breaklines=write_points(tmp_path / "c.gpkg", POINTS))


@pytest.fixture(params=[("a.las", 1, "1.2"), ("a.laz", 6, "1.4")], ids=["las", "laz"])
def lidar(request, tmp_path):
    """The first twenty points are ground, of which the last is withheld."""
    name, point_format, version = request.param
    header = laspy.LasHeader(point_format=point_format, version=version)
    header.scales, header.offsets = np.full(3, 0.001), SITE.astype(float)
    header.add_crs(pytest.importorskip("pyproj").CRS(32611))
    cloud = laspy.LasData(header)
    cloud.x, cloud.y, cloud.z = POINTS.T
    cloud.classification, cloud.withheld = np.repeat([2, 5, 6], [20, 6, 4]), np.arange(30) == 19
    cloud.write(tmp_path / name)
    return tmp_path / name


def test_lidar_gives_its_ground_or_the_classes_asked_for(lidar):
    assert_reads_as(lidar, POINTS[:19])
    assert_reads_as(lidar, POINTS[20:], classes=[5, 6])
    assert "32611" in info(open_terrain(lidar)).crs
    with pytest.raises(
        InputError, match=r"no point of class 9.* 2 \(20 points\), 5 \(6 points\).* --classes"
    ):
        info(open_terrain(lidar, classes=[9]), feedback=Notes())


@pytest.mark.parametrize("kept", [0, 100, -56, -30])
def test_lidar_that_is_cut_short(lidar, kept):
    lidar.write_bytes(lidar.read_bytes()[:kept])
    with pytest.raises(InputError, match="cut short or damaged"):
        info(open_terrain(lidar))


def test_only_laz_needs_a_package(lidar, monkeypatch):
    monkeypatch.setitem(sys.modules, "laspy", None)
    monkeypatch.setattr(pdal, "command", lambda: None)
    if lidar.suffix == ".las":
        assert_reads_as(lidar, POINTS[:19])
        return
    with pytest.raises(InputError, match="needs the Python package laspy"):
        open_terrain(lidar)


def write_tile(path, points, point_format=1):
    header = laspy.LasHeader(point_format=point_format, version="1.4")
    header.add_extra_dim(laspy.ExtraBytesParams("above", "f8"))
    header.scales, header.offsets = np.full(3, 0.001), SITE.astype(float)
    cloud = laspy.LasData(header)
    cloud.x, cloud.y, cloud.z = points.T
    cloud.above, cloud.classification = points[:, 2] + 1, np.full(len(points), 2)
    cloud.synthetic, cloud.withheld = np.ones(len(points), bool), points[:, 2] == POINTS[0, 2]
    cloud.write(path)


@pytest.mark.parametrize("point_format", range(11))
def test_every_format_of_lidar_points(point_format, tmp_path, limit):
    limit(mesh_chunk_rows=7)
    write_tile(tmp_path / "a.las", POINTS, point_format)
    assert_reads_as(tmp_path / "a.las", POINTS[1:])
    assert_reads_as(tmp_path / "a.las", POINTS[1:] + np.array([0, 0, 1]), z_field="Above")


def test_a_folder_of_tiles_with_their_copies_and_their_index(tmp_path):
    is_west = POINTS[:, 0] < SITE[0] + 50
    for name in ("west.las", "west.laz", "west.copc.laz", "east.LAS"):
        write_tile(tmp_path / name, POINTS[is_west == name.startswith("west")])
    write_layer(tmp_path / "tiles.shp", ["POLYGON ((0 0, 1 0, 0 1, 0 0))"])
    assert_reads_as(tmp_path, POINTS[1:])
    (tmp_path / "east.LAS").write_bytes((tmp_path / "east.LAS").read_bytes()[:-9])
    assert_reads_as(tmp_path, POINTS[1:][is_west[1:]], extent=(*SITE[:2], SITE[0] + 50, SITE[1] + 100))
    with pytest.raises(InputError, match=r"east\.LAS as lidar"):
        info(open_terrain(tmp_path))


@pytest.mark.parametrize("decimals", [1, 2, 3, 4])
def test_spaces_and_decimal_commas_with_heights_of_three_digits(decimals, tmp_path):
    points = np.round(POINTS + np.array([0, 0, 100]), decimals)
    row = " ".join(f"{{{axis}:.{decimals}f}}" for axis in "xyz")
    (path := tmp_path / "a.txt").write_text(table(row, points=points).replace(".", ","))
    assert_reads_as(path, points)


def test_longitudes_and_latitudes_are_on_the_globe(tmp_path):
    (path := tmp_path / "a.csv").write_text("lat,lon,ele\n50,8,1\n50.1,8,2\n50,8.1,3\n")
    found = info(open_terrain(path))
    assert (found.crs, found.extent) == ("WGS 84 (EPSG:4326)", (8, 50, 8.1, 50.1))


UTM_11 = {1024: 1, 3072: 26911}
BY_PARAMETERS = {
    1024: 1,
    2048: 4269,
    3072: 32767,
    3074: 32767,
    3075: 1,
    3076: 9001,
    3080: 0,
    3081: 1,
    3082: 2,
    3083: 1,
    3092: 3,
}


@pytest.mark.parametrize(
    ("keys", "doubles", "expected"),
    [
        (
            {1024: 1, 3072: 26945, 3076: 9003},
            [],
            "+proj=lcc +lat_0=33.5 +lon_0=-118 +lat_1=35.466666666667 +lat_2=34.033333333333 +x_0=2000000 "
            "+y_0=500000 +datum=NAD83 +units=us-ft",
        ),
        ({1024: 1, 2048: 4269, 3072: 32767, 3074: 16011, 3076: 9001}, [], "EPSG:26911"),
        (BY_PARAMETERS, [-117, 0, 500_000, 0.9996], "EPSG:26911"),
        ({3072: 26911}, [], "EPSG:26911"),
        ({1024: 2, 2048: 4269, 3072: 26911}, [], "EPSG:26911"),
    ],
)
def test_the_geotiff_keys_of_lidar_mean_what_they_do_to_gdal(keys, doubles, expected, tmp_path):
    crs = open_terrain(write_las_with_keys(tmp_path / "a.las", keys, doubles)).crs
    assert Transformer.from_crs(crs, expected, always_xy=True).transform(*SITE[:2]) == pytest.approx(
        SITE[:2], abs=0.01
    )


@pytest.mark.parametrize(
    "vertical", [6360, 5703, 5713]
)  # the last two are in metres, but for the key of its unit
def test_heights_in_feet_are_declared_so_unless_they_are_multiplied(vertical, tmp_path):
    path = write_las_with_keys(tmp_path / "a.las", {**UTM_11, 4096: vertical, 4099: 9003})
    beside = write_las_with_keys(tmp_path / "b.las", UTM_11)
    assert CRS(open_terrain([beside, path]).crs).axis_info[2].unit_name == "US survey foot"
    assert CRS(open_terrain(path, z_factor=0.3048).crs).to_epsg() == 26911


def test_a_crs_that_cannot_be_understood_gets_a_warning(tmp_path):
    (table_path := tmp_path / "b.csv").write_text(TABLES["plain.csv"])
    (tmp_path / "b.prj").write_text("a local grid")
    for path in (write_las_with_keys(tmp_path / "a.las", {1024: 1, 3072: 32767}), table_path):
        assert info(open_terrain(path), feedback=(notes := Notes())).crs is None
        assert ["cannot be understood" in warning for warning in notes.warnings] == [True]
        info(open_terrain(path, crs=32611), feedback=(notes := Notes()))
        assert notes.warnings == []


def test_model_key_points_are_ground(tmp_path):
    path = write_las_with_keys(tmp_path / "a.las", {}, classes=np.repeat([2, 8, 5], 20))
    assert info(open_terrain(path), feedback=(notes := Notes())).vertices == 40
    assert "20 model key points" in notes.information[0]
    assert info(open_terrain(path, classes=[2])).vertices == 20


def test_points_on_water_are_left_out_and_the_way_to_add_them_is_given(tmp_path):
    path = write_las_with_keys(tmp_path / "a.las", {}, classes=np.repeat([2, 9, 5], 20))
    assert info(open_terrain(path), feedback=(notes := Notes())).vertices == 20
    assert "20 points on water" in notes.information[0]
    assert info(open_terrain(path, classes=[2, 8, 9]), feedback=(notes := Notes())).vertices == 40
    assert not any("water" in own for own in notes.information)


@pytest.mark.parametrize(
    ("name", "prj", "text"),
    [
        ("UP.CSV", "UP.PRJ", CRS(26911).to_wkt("WKT1_ESRI")),
        ("a.csv", "a.PRJ", CRS(26911).to_wkt()),
        ("a.csv", "a.prj", "Projection    UTM\nZone  11\nDatum  NAD83\nUnits  METERS\nParameters\n"),
    ],
    ids=["capitals", "mixed", "arc/info"],
)
def test_any_prj_file(name, prj, text, tmp_path):
    (tmp_path / name).write_text(TABLES["plain.csv"])
    (tmp_path / prj).write_text(text)
    assert CRS(open_terrain(tmp_path / name).crs).equals(CRS(26911))


def test_points_in_archives(tmp_path):
    (packed := tmp_path / "a.xyz.gz").write_bytes(gzip.compress(TABLES["no header.xyz"].encode()))
    assert_reads_as(packed)
    with zipfile.ZipFile(tiles := tmp_path / "tiles.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("about.txt", "Surveyed on 3 5 2020")
        archive.writestr("east/a.xyz", table("{x} {y} {z}", points=POINTS[:9]))
        archive.writestr("east/a.prj", CRS(26911).to_wkt())
        archive.writestr("b.xyz", table("{x} {y} {z}", points=POINTS[9:]))
    assert_reads_as(tiles)
    assert "26911" in info(open_terrain(tiles)).crs
    for path in (packed, tiles):
        path.write_bytes(path.read_bytes()[:-40])
        with pytest.raises(InputError, match="cut short"):
            info(open_terrain(path))


@pytest.mark.parametrize("latitude", [70, -70])
def test_degrees_are_triangulated_by_distance_on_the_ground(latitude):
    """The rhombus is 153 m wide and 223 m high, so it is cut across."""
    points = [
        [9.998, latitude, 0],
        [10.002, latitude, 0],
        [10, latitude + 0.001, 1],
        [10, latitude - 0.001, 1],
    ]
    found = triangles_of(terrain_from_points(points, crs=4326)).values()
    assert as_set(found, 15) == as_set(np.array(points)[[[0, 1, 2], [0, 1, 3]]], 15)


@pytest.mark.parametrize(
    ("keys", "code"),
    [({2048: 4326}, 4326), ({**UTM_11, 4096: 5030, 4099: 9001}, 26911), ({**UTM_11, 4096: 5703}, 26911)],
)
def test_vague_keys_keep_the_code_that_geojson_needs(keys, code, tmp_path):
    terrain = open_terrain(write_las_with_keys(tmp_path / "a.las", keys))
    write(contours(terrain, feedback=Notes()), tmp_path / "out.geojson")
    assert str(code) in terrain.crs
    assert re.search(f'"crs".*({code}|CRS84)', (tmp_path / "out.geojson").read_text())
