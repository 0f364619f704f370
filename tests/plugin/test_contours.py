"""isohypse:contours gives what the library gives, from whatever QGIS hands it."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsGeometry,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingModelAlgorithm,
    QgsProcessingParameterRasterLayer,
    QgsProject,
    QgsRasterDataProvider,
    QgsRasterLayer,
    QgsRasterRange,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEventLoop

from isohypse.engine import contours, open_terrain
from support.in_qgis import (
    QGIS_PROCESS,
    Log,
    Source,
    chain,
    features_of,
    profile_with_plugin,
    run_batch,
    run_contours,
)
from support.results import features, plain, snapshot
from support.terrains import write_raster

BOX = (400_100, 3_799_700, 400_400, 3_799_900)


def assert_as_library(output, dem, opening=None, **options):
    expected = features(contours(open_terrain(dem, **opening or {}), **{"field": "ELEV", **options}))
    assert expected
    assert plain(features_of(output)) == plain(expected)


def algorithm():
    return QgsApplication.processingRegistry().createAlgorithmById("isohypse:contours")


@pytest.mark.parametrize(
    ("parameters", "opening", "options"),
    [
        ({}, {}, {}),
        ({"INTERVAL": None, "MIN_LEVEL": "", "FIELD_NAME": "", "MASK": None, "EXTENT": None}, {}, {}),
        ({"INTERVAL": 7, "OFFSET": 1.5, "MAJOR": 2}, {}, {"interval": 7, "offset": 1.5, "major": 2}),
        ({"LEVELS": "40, 45.5;60  61"}, {}, {"levels": [40, 45.5, 60, 61]}),
        ({"LEVELS": "40,45.5,"}, {}, {"levels": [40, 45.5]}),
        ({"MAX_LEVEL": 0, "Z_FACTOR": -1, "MIN_LEVEL": -45}, {"z_factor": -1}, {"min_level": -45}),
        ({"CREATE_3D": True, "FIELD_NAME": "h"}, {}, {"three_d": True, "field": "h"}),
        ({"DIAGONALS": True, "MAX_VERTICES": 9}, {}, {"diagonals": True, "max_vertices": 9}),
        ({"NODATA": 44, "IGNORE_NODATA": True}, {"nodata": 44, "file_nodata": False}, {}),
        ({"EXTENT": QgsRectangle(*BOX)}, {"extent": BOX}, {}),
        ({"MEMORY": "1M", "THREADS": 1}, {}, {}),
    ],
)
def test_parameters_reach_the_library(dem, parameters, opening, options):
    output = run_contours(INPUT=dem, **parameters)
    assert (output.providerType(), output.crs().authid()) == ("memory", "EPSG:32611")
    assert_as_library(output, dem, opening, **options)


def test_the_parameters_of_gdal_contour_are_taken(dem):
    peer = QgsApplication.processingRegistry().algorithmById("gdal:contour")
    names = {parameter.name() for parameter in peer.parameterDefinitions()} - {"EXTRA", "OPTIONS"}
    assert [name for name in names if algorithm().parameterDefinition(name) is None] == []


@pytest.mark.parametrize(
    "output", ["{}/out.gpkg", "{}/o ut.fgb", "ogr:dbname='{}/out.gpkg' table=\"my lines\" (geom)"]
)
def test_files(dem, tmp_path, output):
    for interval in (5, 20):
        assert_as_library(
            run_contours(INPUT=dem, INTERVAL=interval, OUTPUT=output.format(tmp_path)), dem, interval=interval
        )


def test_the_right_layer_of_a_shared_geopackage_is_loaded(dem, tmp_path):
    run_contours(INPUT=dem, INTERVAL=5, OUTPUT=f"ogr:dbname='{tmp_path}/out.gpkg' table=\"a\" (geom)")
    run_contours(INPUT=dem, INTERVAL=20, OUTPUT=f"{tmp_path}/out.gpkg", load=True)
    (loaded,) = QgsProject.instance().mapLayers().values()
    assert_as_library(loaded, dem, interval=20)
    assert_as_library(f"{tmp_path}/out.gpkg|layername=a", dem, interval=5)


def test_the_layers_own_crs_and_nodata_settings(dem):
    layer = QgsRasterLayer(dem)
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:2056"))
    layer.dataProvider().setUseSourceNoDataValue(1, False)
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(44, 44), QgsRasterRange(70, np.nan)])
    output = run_contours(INPUT=layer)
    assert output.crs().authid() == "EPSG:2056"
    assert_as_library(output, dem, {"file_nodata": False, "nodata": [44, *range(70, 200)]})
    assert run_contours(INPUT=layer, CRS="EPSG:3857").crs().authid() == "EPSG:3857"


def test_a_raster_that_only_qgis_can_read(dem):
    source = QgsRasterLayer(dem)
    recipe = QgsRasterDataProvider.VirtualRasterParameters()
    recipe.crs, recipe.extent, recipe.width, recipe.height = source.crs(), source.extent(), 50, 40
    recipe.formula = '"dem@1" * 2'
    used = QgsRasterDataProvider.VirtualRasterInputLayers()
    used.name, used.uri, used.provider = "dem", dem, "gdal"
    recipe.rInputLayers = [used]
    virtual = QgsRasterLayer(
        QgsRasterDataProvider.encodeVirtualRasterProviderUri(recipe), "twice", "virtualraster"
    )
    assert_as_library(run_contours(INPUT=virtual), dem, {"z_factor": 2})


def test_a_mask_of_selected_features_in_another_crs(dem):
    mask = QgsVectorLayer("Polygon?crs=EPSG:4326", "mask", "memory")
    for box in (BOX, (400_000, 3_799_000, 400_090, 3_800_000)):
        polygon, feature = QgsGeometry.fromRect(QgsRectangle(*box)), QgsFeature()
        polygon.transform(
            QgsCoordinateTransform(QgsRasterLayer(dem).crs(), mask.crs(), QgsProject.instance())
        )
        feature.setGeometry(polygon)
        mask.dataProvider().addFeature(feature)
    QgsProject.instance().addMapLayer(mask).selectByIds([1])
    output = run_contours(INPUT=dem, INTERVAL=5, MASK=QgsProcessingFeatureSourceDefinition(mask.id(), True))
    expected = features(contours(open_terrain(dem, extent=BOX), interval=5))
    assert sorted(line.length for line in features_of(output)) == pytest.approx(
        sorted(line.length for line in expected)
    )


def test_the_mask_is_never_replaced(dem, tmp_path):
    (mask := tmp_path / "mask.geojson").write_text(
        QgsGeometry.fromRect(QgsRectangle(-120, 30, -110, 40)).asJson()
    )
    before = snapshot(tmp_path)
    with pytest.raises(QgsProcessingException, match="is an input"):
        run_contours(INPUT=dem, MASK=str(mask), OUTPUT=str(mask))
    assert snapshot(tmp_path)["mask.geojson"] == before["mask.geojson"]


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"INTERVAL": 0}, "greater than 0"),
        ({"INTERVAL": 1e-6}, "give “Nodata value”"),
        ({"LEVELS": "1,5 2,5"}, "ambiguous"),
        ({"LEVELS": "high"}, "'high'"),
        ({"BAND": 3}, "no band 3"),
        ({"MEMORY": "plenty"}, "'plenty'"),
    ],
)
def test_bad_input_gets_a_message_in_the_dialogs_words(dem, parameters, message):
    with pytest.raises(QgsProcessingException, match=message) as refusal:
        run_contours(INPUT=dem, **parameters)
    assert "Traceback" not in str(refusal.value)


def test_an_empty_result_has_its_fields_and_one_warning(tmp_path):
    output = run_contours(
        INPUT=str(write_raster(tmp_path / "flat.tif", np.ones((3, 3)))), feedback=(log := Log())
    )
    assert (output.featureCount(), len(output.fields()), len(log.warnings)) == (0, 10, 1)


def test_cancelling_stops_the_job_and_leaves_no_file(dem, tmp_path, shrink):
    shrink(block_side=10, most_crossings=1000)
    log = Log()
    log.progressChanged.connect(lambda percent: percent > 20 and log.cancel())
    assert run_contours(INPUT=dem, OUTPUT=str(tmp_path / "out.gpkg"), feedback=log) is None
    assert 20 < log.progress() < 30
    assert not any("out" in name or "isohypse" in name for name in snapshot(tmp_path))


def test_on_a_worker_thread_as_in_the_toolbox(dem):
    context, log, loop, outcome = QgsProcessingContext(), Log(), QEventLoop(), []
    task = QgsProcessingAlgRunnerTask(algorithm(), {"INPUT": dem, "OUTPUT": "TEMPORARY_OUTPUT"}, context, log)
    task.executed.connect(lambda _, results: (outcome.append(results), loop.quit()))
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    assert log.progress() == 100
    assert_as_library(context.getMapLayer(outcome[0]["OUTPUT"]), dem)


def test_in_the_batch_dialog(dem, tmp_path, qgis_iface):
    rows = [{"INPUT": dem, "INTERVAL": step, "OUTPUT": f"{tmp_path}/{step}.gpkg"} for step in (5, 20)]
    run_batch(algorithm(), rows, qgis_iface.mainWindow())
    for interval in (5, 20):
        assert_as_library(f"{tmp_path}/{interval}.gpkg", dem, interval=interval)


def model_of_hills():
    """Terrain -> contours -> the lines of hills."""
    return chain(
        QgsProcessingParameterRasterLayer("dem"),
        ("isohypse:contours", {"INTERVAL": Source.fromExpression("5 * 2")}),
        ("native:extractbyexpression", {"EXPRESSION": Source.fromStaticValue("kind = 'hill'")}),
    )


def test_in_a_model(dem, tmp_path):
    import processing

    model_of_hills().toFile(path := str(tmp_path / "hills.model3"))
    (model := QgsProcessingModelAlgorithm()).fromFile(path)
    (output,) = (parameter.name() for parameter in model.destinationParameterDefinitions())
    hills = processing.run(model, {"dem": dem, output: "TEMPORARY_OUTPUT"})[output]
    expected = [line.id for line in features(contours(open_terrain(dem), interval=10)) if line.kind == "hill"]
    assert [line.id for line in features_of(hills)] == expected != []


def test_in_qgis_process_with_only_numpy_and_gdal(dem, tmp_path):
    (hidden := tmp_path / "hidden").mkdir()
    for package in ("scipy", "shapely", "tqdm", "matplotlib", "pyogrio", "pyproj"):
        (hidden / f"{package}.py").write_text("raise ModuleNotFoundError('A stock QGIS need not have this.')")
    environment = {**profile_with_plugin(tmp_path / "qgis"), "PYTHONPATH": str(hidden)}
    line = [
        QGIS_PROCESS,
        "run",
        "isohypse:contours",
        "--json",
        "--",
        f"INPUT={dem}",
        "INTERVAL=10",
        "OUTPUT=out.gpkg",
    ]
    job = subprocess.run(line, env=environment, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert job.returncode == 0, job.stderr
    assert_as_library(str(tmp_path / Path(json.loads(job.stdout)["results"]["OUTPUT"])), dem, interval=10)


def test_unloading_removes_the_provider(plugin):
    assert algorithm() is not None
    plugin.unload()
    assert algorithm() is None
