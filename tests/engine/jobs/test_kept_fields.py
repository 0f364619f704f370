import csv
import json

import pytest
import shapely

from isohypse.engine import catchment, flood, flow, query, streams, terrain_from_array, write
from support.results import Notes, read_shapes, shapes_in, shapes_of
from support.terrains import UTM, hills

PLACES = [(400_253, 3_799_812), (400_100, 3_799_700)]
TEXTS = [
    "007",
    "1e5",
    "=1+1",
    "@SUM(A1)",
    "of:=1+1",
    'O\'Neil, "Jr"; <b>&',
    "Třebíč 高",
    "NULL",
    "long " * 30 + "end",
]


@pytest.fixture
def terrain():
    return terrain_from_array(hills(), transform=UTM, crs="EPSG:32611")


@pytest.mark.parametrize(
    ("job", "options", "key"),
    [
        (query, {}, "point"),
        (flow, {}, "point"),
        (catchment, {"snap_area": 0}, "point"),
        (streams, {}, "point"),
        (flood, {"levels": [99]}, "source"),
    ],
)
def test_each_result_has_its_points_fields_after_its_own(job, options, key, terrain, tmp_path):
    rows = [{"site": "Mill", "area": 1.5, "rank": 3}, {"site": None, "area": 2.5, "rank": 4}]
    features = [
        {"type": "Feature", "geometry": {"type": "Point", "coordinates": at}, "properties": row}
        for at, row in zip(PLACES, rows)
    ]
    crs, points = {"type": "name", "properties": {"name": "EPSG:32611"}}, tmp_path / "points.geojson"
    points.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}))
    plain, layer = (
        job(terrain, points, **options, keep_fields=keeps, feedback=Notes()) for keeps in (False, True)
    )
    area = "area_1" if "area" in plain.fields else "area"
    assert [*layer.fields.items()] == [*plain.fields.items(), ("site", str), (area, float), ("rank", int)]
    found = {(vars(own)[key], own.site, vars(own)[area], own.rank) for own in shapes_in(layer)}
    assert found - {(None,) * 4} == {(1, "Mill", 1.5, 3), (2, None, 2.5, 4)}


def test_the_points_of_a_multipoint_share_its_fields(terrain):
    geopandas = pytest.importorskip("geopandas")
    frame = geopandas.GeoDataFrame(
        {"fid": [7, 9]}, geometry=[shapely.MultiPoint(PLACES), shapely.Point(PLACES[0])]
    )
    assert [own.fid_1 for own in shapes_of(flow, terrain, points=frame, keep_fields=True)] == [7, 7, 9]


def table_of(texts, path):
    with path.open("w", encoding="utf-8", newline="") as file:
        rows = [[PLACES[0][0] + at**2, PLACES[0][1] - at, text, at / 2] for at, text in enumerate(texts)]
        csv.writer(file).writerows([["x", "y", "name", "flow"], rows[0], ["# a remark"], *rows[1:]])
    return path


@pytest.mark.parametrize("extension", ["gpkg", "shp", "fgb", "geojson", "gml"])
def test_text_stays_text(extension, terrain, tmp_path):
    layer = flow(terrain, table_of(TEXTS, tmp_path / "points.csv"), keep_fields=True, feedback=Notes())
    write(layer, tmp_path / f"out.{extension}")
    assert [(own.name, own.flow) for own in read_shapes(tmp_path / f"out.{extension}")] == [
        (text, at / 2) for at, text in enumerate(TEXTS)
    ]


@pytest.mark.parametrize(
    ("cells", "values"),
    [(["1.10", "1.1"], ["1.10", "1.1"]), (["2", "1.5"], [2, 1.5]), (["7", ""], [7, None])],
)
def test_a_column_is_numbers_only_if_that_loses_nothing(cells, values, terrain, tmp_path):
    assert [
        own.name
        for own in shapes_of(flow, terrain, points=table_of(cells, tmp_path / "points.csv"), keep_fields=True)
    ] == values


def test_no_spreadsheet_runs_a_users_text(terrain, tmp_path):
    points = table_of(["=1+1", "-3", "of:=1+1", "+A1"], tmp_path / "points.csv")
    layer = flood(terrain, points, levels=[99], table=True, keep_fields=True, feedback=Notes())
    for extension, names in {
        "csv": ["'=1+1", "-3", "of:=1+1", "'+A1"],
        "ods": ["=1+1", "-3", "'of:=1+1", "+A1"],
        "xlsx": ["=1+1", "-3", "of:=1+1", "+A1"],
    }.items():
        write(layer, tmp_path / f"out.{extension}")
        assert [own.name for own in read_shapes(tmp_path / f"out.{extension}")] == names
