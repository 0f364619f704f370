"""Results in the project: when a GeoPackage is written again, in a batch, and on another's desk."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
from qgis.core import (
    QgsApplication,
    QgsFillSymbol,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterRasterLayer,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtTest import QTest

from isohypse.engine import contours, open_terrain
from support.in_qgis import (
    Log,
    chain,
    features_of,
    loaded_layers,
    render,
    run_algorithm,
    run_batch,
    run_contours,
)
from support.results import features
from support.terrains import hills, write_raster

PROJECT = QgsProject.instance()


@pytest.fixture
def package(tmp_path):
    return str(tmp_path / "m.gpkg")


def picture_of(layer):
    return render(layer, 300, layer.extent().toRectF().getCoords())[0]


def stored_styles(package):
    with closing(sqlite3.connect(package)) as database:
        return sorted(database.execute("SELECT f_table_name, styleName, useAsDefault FROM layer_styles"))


def test_a_loaded_layer_shows_the_lines_of_a_later_run(dem, package):
    run_contours(INPUT=dem, INTERVAL=20, OUTPUT=package, load=True)
    (layer,) = loaded_layers()
    before = picture_of(layer)
    run_contours(INPUT=dem, INTERVAL=5, OUTPUT=package)
    assert layer.featureCount() == run_contours(INPUT=dem, INTERVAL=5).featureCount()
    assert 35 in {line.ELEV for line in features_of(layer)}
    assert (picture_of(layer) < 200).sum() > 2 * (before < 200).sum()


@pytest.mark.parametrize(("name", "file"), [("contours", "m.gpkg"), ("contours", "m.shp"), ("fill", "m.tif")])
@pytest.mark.parametrize("in_model", [False, True])
def test_a_loaded_layer_takes_the_crs_and_extent_of_a_later_run(name, file, in_model, dem, tmp_path):
    run_algorithm(name, INPUT=dem, OUTPUT=(path := str(tmp_path / file)), load=True)
    other = str(
        write_raster(tmp_path / "other.tif", hills(), transform=(0, 1, 0, 0, 0, -1), crs="EPSG:26915")
    )
    if in_model:
        model = chain(QgsProcessingParameterRasterLayer("dem"), (f"isohypse:{name}", {}))
        (context := QgsProcessingContext()).setProject(PROJECT)
        task = QgsProcessingAlgRunnerTask(model, {"dem": other, "step1:result": path}, context, log := Log())
        QgsApplication.taskManager().addTask(task)
        while QgsApplication.taskManager().countActiveTasks():
            QTest.qWait(5)
        QTest.qWait(20)
        assert log.warnings == []
    else:
        run_algorithm(name, INPUT=other, OUTPUT=path)
    (layer,) = loaded_layers()
    assert (layer.crs().authid(), layer.extent().width()) == ("EPSG:26915", pytest.approx(49, abs=1.5))


@pytest.mark.parametrize("is_edited", [False, True])
@pytest.mark.parametrize("is_reopened", [False, True])
def test_a_later_run_keeps_the_users_name_and_style(dem, package, tmp_path, is_edited, is_reopened):
    run_algorithm("bands", INPUT=dem, INTERVAL=20, OUTPUT=package, load=True)
    (layer,) = loaded_layers()
    layer.setName("Mine")
    if is_edited:
        layer.renderer().updateRangeSymbol(0, QgsFillSymbol.createSimple({"color": "red"}))
    if is_reopened:
        assert PROJECT.write(saved := str(tmp_path / "project.qgs"))
        assert PROJECT.read(saved)
    run_algorithm("bands", INPUT=dem, INTERVAL=5, OUTPUT=package, load=True)
    (layer,) = loaded_layers()
    (highest, *_) = ranges = layer.renderer().ranges()
    assert (layer.name(), len(ranges) < 8, highest.symbol().color().name() == "#ff0000") == (
        "Mine",
        is_edited,
        is_edited,
    )


def test_layers_of_one_file_stay_themselves_in_a_saved_project(dem, package, tmp_path):
    def contents():
        return {(own.source(), "elev_min" in own.fields().names(), own.isValid()) for own in loaded_layers()}

    run_contours(INPUT=dem, INTERVAL=20, OUTPUT=package, load=True)
    run_algorithm("bands", INPUT=dem, INTERVAL=20, OUTPUT=package, load=True)
    expected = {(f"{package}|layername=contours", False, True), (f"{package}|layername=bands", True, True)}
    assert contents() == expected
    run_contours(INPUT=dem, INTERVAL=10, OUTPUT=package, load=True)
    assert PROJECT.write(saved := str(tmp_path / "project.qgs"))
    PROJECT.clear()
    assert PROJECT.read(saved)
    assert contents() == expected


@pytest.mark.parametrize("name", ["bands", "contours", "lakes", "streams", "watersheds"])
def test_a_geopackage_looks_the_same_without_the_plugin(name, dem, package, plugin):
    run_algorithm(name, INPUT=dem, OUTPUT=package, load=True)
    (layer,) = loaded_layers()
    layer.setLabelsEnabled(False)
    expected, source = picture_of(layer), layer.source()
    PROJECT.clear()
    elsewhere = QgsVectorLayer(source)
    assert elsewhere.labelsEnabled() == (name == "contours")
    elsewhere.setLabelsEnabled(False)
    assert np.abs(picture_of(elsewhere).astype(int) - expected).max() < 5
    assert expected.min() < 200


def test_a_users_own_stored_style_stays_the_default(dem, package):
    run_contours(INPUT=dem, OUTPUT=package)
    run_contours(INPUT=dem, OUTPUT=package)
    assert stored_styles(package) == [("contours", "Isohypse", 1)]
    QgsVectorLayer(package).saveStyleToDatabase("Mine", "", True, "")
    run_contours(INPUT=dem, OUTPUT=package)
    assert stored_styles(package) == [("contours", "Isohypse", 0), ("contours", "Mine", 1)]


def test_a_geopackage_with_a_style_is_still_a_terrain(dem, package):
    run_algorithm("tin", INPUT=dem, OUTPUT=package)
    assert stored_styles(package)
    assert len(features(contours(open_terrain(package), interval=10))) > 3


def test_a_batchs_layers_are_named_for_their_outputs(dem, tmp_path, desktop, monkeypatch):
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    show = BatchAlgorithmDialog.show
    monkeypatch.setattr(
        BatchAlgorithmDialog,
        "show",
        lambda own: (own.mainWidget().checkLoadLayersOnCompletion.setChecked(True), show(own)),
    )
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("isohypse:contours")
    rows = [
        {"INPUT": dem, "OUTPUT": str(tmp_path / name)} for name in ("north.gpkg", "south.gpkg", "west.shp")
    ]
    run_batch(algorithm, rows, desktop.mainWindow())
    assert sorted(layer.name() for layer in loaded_layers()) == ["north", "south", "west"]


@pytest.mark.parametrize("output", ["TEMPORARY_OUTPUT", "{}/out.gpkg"])
def test_a_run_that_fails_loads_nothing(dem, tmp_path, output):
    import processing

    bands, context = run_algorithm("bands", INPUT=dem), QgsProcessingContext()
    context.setProject(PROJECT)
    to_load = QgsProcessingOutputLayerDefinition(output.format(tmp_path), PROJECT)
    with pytest.raises(QgsProcessingException):
        processing.run(
            "isohypse:contours", {"INPUT": bands, "OUTPUT": to_load}, context=context, is_child_algorithm=True
        )
    assert context.layersToLoadOnCompletion() == {}
