"""Watersheds, paths, catchments, the network, lakes and floods, in Processing."""

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsGeometry,
    QgsPalettedRasterRenderer,
    QgsProcessingException,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDate

from isohypse import engine
from support.flooding import raster_of
from support.in_qgis import Log, render, run_for_all
from support.results import Notes, shapes_in
from support.terrains import UTM, hills, read_raster, write_raster

AT = (400_253, 3_799_812)


def rows_of(found):
    layer = QgsVectorLayer(found) if isinstance(found, str) else found
    names = [name for name in layer.fields().names() if name != "fid"]
    return [{name: feature[name] or None for name in names} for feature in layer.getFeatures()]


@pytest.mark.parametrize("target", ["TEMPORARY_OUTPUT", "{}/out.gpkg"])
@pytest.mark.parametrize(
    ("job", "options", "companion"),
    [
        ("watersheds", {"min_depth": 2}, None),
        ("assign", {"min_depth": 2}, "minima"),
        ("assign", {"table": True}, None),
        ("flow", {"points": AT, "min_depth": 9}, None),
        ("flow", {"points": AT, "up": True, "ends_only": True}, None),
        ("catchment", {"points": AT, "snap": 40, "min_depth": 2}, "lines"),
        ("catchment", {"points": AT, "snap_area": 0, "stats": True}, None),
        ("catchment", {"points": AT, "buffer": 25}, None),
        ("streams", {}, None),
        ("streams", {"points": AT, "min_area": 2000, "min_depth": 2}, None),
        ("lakes", {"rain": 80}, None),
        ("network", {"min_prominence": 3, "straight": True}, "arcs"),
        ("lakes", {"nested": True, "min_area": 200}, None),
        ("lakes", {"table": True}, None),
        ("flood", {"points": AT, "interval": 10}, None),
        ("flood", {"sea": True, "table": True}, None),
    ],
)
def test_results_are_those_of_the_library(dem, tmp_path, job, options, companion, target):
    layer = getattr(engine, job)(engine.open_terrain(dem), **options, feedback=Notes())
    layers = {"OUTPUT": layer} | ({companion.upper(): layer.companions[companion]} if companion else {})
    parameters = {name.upper(): value for name, value in options.items() if name != "points"}
    parameters |= {"AT": "{},{}".format(*AT)} if "points" in options else {}
    found = run_for_all(
        job, INPUT=dem, load=False, **parameters, **dict.fromkeys(layers, target.format(tmp_path))
    )
    for name, own in layers.items():
        expected = [{field: vars(row)[field] or None for field in own.fields} for row in shapes_in(own)]
        assert rows_of(found[name]) == expected != []


@pytest.mark.parametrize(("choice", "rule"), [(None, "edge"), (0, "all"), (2, "lowest")])
def test_filling_all_sinks_overrides_the_least_depth(dem, choice, rule):
    found = run_for_all(
        "watersheds", INPUT=dem, FILL_SINKS=True, MIN_DEPTH=1, OUTLETS=choice, OUTPUT="memory:"
    )
    expected = shapes_in(engine.watersheds(engine.open_terrain(dem), min_depth="all", outlets=rule))
    assert [row["area"] for row in rows_of(found["OUTPUT"])] == [row.area for row in expected]


@pytest.mark.parametrize(
    ("fills", "depth", "is_warned"), [(True, 1, True), (True, 0, False), (False, 1, False)]
)
def test_a_depth_that_is_overridden_gets_a_warning(dem, fills, depth, is_warned):
    log, warning = Log(), "“Fill sinks shallower than” is ignored while “Fill all sinks” is ticked."
    run_for_all("watersheds", INPUT=dem, FILL_SINKS=fills, MIN_DEPTH=depth, OUTPUT="memory:", feedback=log)
    assert (warning in log.warnings) == is_warned


def test_watersheds_and_their_raster_load_in_the_same_colours(tmp_path):
    dem = str(write_raster(tmp_path / "dem.tif", hills(40, 40), transform=(0, 2.5, 0, 100, 0, -2.5)))
    run_for_all("watersheds", INPUT=dem, OUTPUT="TEMPORARY_OUTPUT", RASTER="TEMPORARY_OUTPUT", load=True)
    raster, polygons = sorted(
        QgsProject.instance().mapLayers().values(), key=lambda own: own.type(), reverse=True
    )
    assert isinstance(raster, QgsRasterLayer)
    assert isinstance(raster.renderer(), QgsPalettedRasterRenderer)
    one, other = (render(layer, 600)[0].astype(int) for layer in (raster, polygons))
    assert (abs(one - other).max(axis=2) < 6).mean() > 0.7
    assert len({*map(tuple, other[30::60, 30::60].reshape(-1, 3))}) > 4


def test_the_raster_is_on_the_grid_of_the_dem(dem, tmp_path):
    found = run_for_all("watersheds", INPUT=dem, OUTPUT="memory:", RASTER=f"{tmp_path}/ids.tif")
    raster, source = gdal.Open(found["RASTER"]), gdal.Open(dem)
    assert (raster.GetGeoTransform(), raster.GetProjection()) == (UTM, source.GetProjection())
    assert (raster.ReadAsArray() == 0)[source.ReadAsArray() == 50].all()
    assert raster.ReadAsArray().max() <= found["OUTPUT"].featureCount()


def test_a_point_off_the_streams_names_the_snap_distance(dem):
    run_for_all("catchment", INPUT=dem, AT="{},{}".format(*AT), OUTPUT="memory:", feedback=(log := Log()))
    assert "“Snap distance”" in log.warnings[0]


def scratch_layer(kind, *geometries):
    layer = QgsVectorLayer(f"{kind}?crs=EPSG:32611&field=crest:double", kind, "memory")
    for text, crest in geometries:
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromWkt(text))
        feature["crest"] = crest
        layer.dataProvider().addFeature(feature)
    return layer


def test_dialogs_start_from_overflowing_pits_and_the_nearest_stream_but_scripts_do_not():
    algorithm = QgsApplication.processingRegistry().algorithmById("isohypse:catchment")
    sinks, area = map(algorithm.parameterDefinition, ["FILL_SINKS", "SNAP_AREA"])
    assert [(own.defaultValueForGui(), own.defaultValue()) for own in (sinks, area)] == [
        (True, False),
        (0, None),
    ]


def test_the_warning_of_ground_held_back_names_the_check_box(tmp_path):
    rows, columns = np.indices((30, 13))
    dem = write_raster(tmp_path / "dem.tif", 2.0 * abs(columns - 6) - rows - 5 * (rows == 12))
    run_for_all("catchment", INPUT=str(dem), AT="400065,3799750", OUTPUT="memory:", feedback=(log := Log()))
    assert log.warnings[0].endswith("give “Fill all sinks”.")


@pytest.mark.parametrize("job", ["catchment", "flow", "query", "streams"])
def test_a_scratch_layers_fields_are_kept(dem, job):
    layer = QgsVectorLayer("Point?crs=EPSG:32611&field=name:string&field=seen:date", "gauges", "memory")
    feature = QgsFeature(layer.fields())
    feature.setGeometry(QgsGeometry.fromWkt("POINT ({} {})".format(*AT)))
    feature.setAttributes(["007", QDate(2020, 1, 31)])
    layer.dataProvider().addFeature(feature)
    found = run_for_all(job, INPUT=dem, POINTS=layer, SNAP_AREA=0, KEEP_FIELDS=True, OUTPUT="memory:")
    assert {(row["name"], row["seen"]) for row in rows_of(found["OUTPUT"]) if row["point"]} == {
        ("007", "2020-01-31")
    }


def test_streams_widen_downstream(tmp_path):
    rows, columns = np.indices((100, 100))
    dem = write_raster(tmp_path / "dem.tif", abs(columns - 50) - rows / 2, transform=(0, 1, 0, 100, 0, -1))
    outputs = dict.fromkeys(["OUTPUT", "BASINS", "ACCUMULATION"], "TEMPORARY_OUTPUT")
    run_for_all("streams", INPUT=str(dem), AT="50.5,80", MIN_AREA=50, **outputs, load=True)
    lines, *_ = QgsProject.instance().mapLayersByName("Streams")
    widths = (render(lines, 400)[0][[50, 300]].sum(axis=2) < 600).sum(axis=1)
    assert 0 < widths[0] < widths[1]
    assert len(QgsProject.instance().mapLayers()) == 3


def test_a_reservoir_from_scratch_layers(tmp_path):
    rows, columns = np.indices((41, 41))
    dem = str(write_raster(tmp_path / "dem.tif", abs(rows - 20) + columns / 2))
    dam, river = "LINESTRING (400100 3799650, 400100 3799950)", "LINESTRING (400150 3799795, 400300 3799795)"
    found = run_for_all(
        "flood",
        INPUT=dem,
        DAMS=scratch_layer("LineString", (dam, 14.0)),
        DAM_FIELD="crest",
        POINTS=scratch_layer("LineString", (river, 0.0)),
        FULL=True,
        OUTPUT="TEMPORARY_OUTPUT",
    )
    (row,) = rows_of(found["OUTPUT"])
    assert (row["elev"], row["open"]) == (14, None)
    with pytest.raises(QgsProcessingException, match="Flood from the sea"):
        run_for_all("flood", INPUT=dem, OUTPUT="TEMPORARY_OUTPUT")


@pytest.mark.parametrize(("choice", "rule"), [(None, "edge"), (0, "all"), (2, "lowest")])
def test_the_filled_dem_and_its_depths_load_with_styles(dem, choice, rule):
    outputs = dict.fromkeys(["OUTPUT", "DEPTH"], "TEMPORARY_OUTPUT")
    found = run_for_all(
        "fill", INPUT=dem, **({} if choice is None else {"OUTLETS": choice}), **outputs, load=True
    )
    expected = raster_of(engine.fill(engine.open_terrain(dem), outlets=rule))
    assert (read_raster(found["OUTPUT"]) == expected)[~np.isnan(expected)].all()
    assert [own.renderer().type() for own in QgsProject.instance().mapLayers().values()] == [
        "singlebandpseudocolor"
    ] * 2


def test_ground_that_floods_first_is_drawn_darkest(tmp_path):
    dem = str(
        write_raster(tmp_path / "dem.tif", np.indices((40, 40))[1], transform=(0, 2.5, 0, 100, 0, -2.5))
    )
    run_for_all("flood", INPUT=dem, SEA=True, LEVELS="10 20 30", OUTPUT="TEMPORARY_OUTPUT", load=True)
    (layer,) = QgsProject.instance().mapLayers().values()
    brightness = render(layer, 100)[0][50, [12, 37, 62, 87]].sum(axis=1)
    assert (np.diff(brightness.astype(int)) > 30).all()
