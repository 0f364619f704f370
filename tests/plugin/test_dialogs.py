"""What the dialogs offer and begin with, their Help, and the provider's settings."""

import re
import runpy
from pathlib import Path

import pytest
import qgis.utils
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsPoint,
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelParameter,
    QgsProcessingParameterFeatureSource,
    QgsProject,
    QgsRasterLayer,
    QgsSettings,
    QgsVectorLayer,
)
from qgis.gui import QgsProcessingModelerParameterWidget
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QComboBox

from isohypse.plugin.parameters.definitions import is_advanced
from isohypse.plugin.provider import algorithm_classes
from support.in_qgis import loaded_layers, run_algorithm, run_contours
from support.meshes import hilly_points
from support.terrains import ROOT

RUNNING = ["MEMORY", "THREADS", "SCRATCH", "SCHEDULER"]


def algorithm(name):
    return QgsApplication.processingRegistry().createAlgorithmById(f"isohypse:{name}")


def algorithms():
    return QgsApplication.processingRegistry().providerById("isohypse").algorithms()


def names_of(name, *, advanced):
    made = algorithm(name)
    inputs = [own for own in made.parameterDefinitions() if not own.isDestination()]
    return [own.name() for own in inputs if is_advanced(own) == advanced]


def shown(dialog):
    dialog.show()
    dialog.activateWindow()
    QTest.qWaitForWindowActive(dialog)
    QTest.qWait(20)
    return dialog


def test_the_usual_parameters_come_first_and_resources_last():
    usual = names_of("contours", advanced=False)
    assert (usual[:2], len(usual) <= 10) == (["INPUT", "INTERVAL"], True)
    assert {"EXTENT", "MASK"} <= set(usual)
    assert names_of("contours", advanced=True)[-4:] == RUNNING


def test_parameters_are_picked_and_have_units_and_tooltips():
    contours, catchment = algorithm("contours"), algorithm("catchment")
    assert [contours.parameterDefinition(own).type() for own in ("BAND", "DATASET")] == [
        "band",
        "meshdatasetgroups",
    ]
    assert catchment.parameterDefinition("DAM_FIELD").type() == "field"
    assert contours.parameterDefinition("INTERVAL").description() == "Interval, in height units"
    assert catchment.parameterDefinition("SNAP").description() == "Snap distance, in map units"
    for made in (kind().create() for kind in algorithm_classes()):
        assert [own.name() for own in made.parameterDefinitions() if not own.help()] == [], made.name()


@pytest.mark.parametrize(
    "words",
    ["minimum", "index contour", "fill sinks", "vertical tolerance", "flow accumulation", "pour point"],
)
def test_the_toolbox_and_the_manual_have_the_words_that_analysts_search_for(words):
    assert any(words in ",".join([own.displayName(), *own.tags()]).lower() for own in algorithms())
    assert any(words in page.read_text().lower() for page in (ROOT / "docs").glob("*.md"))


def test_help_opens_the_algorithms_own_page():
    pages = runpy.run_path(str(ROOT / "tools" / "help_pages.py"))["pages"]()
    for own in algorithms():
        text = (page := Path(QUrl(own.helpUrl()).toLocalFile()).resolve()).read_text(encoding="utf-8")
        assert (own.id() in text, text) == (True, pages[page]), "run: make reference"
        assert all((page.parent / link).exists() for link in re.findall(r'(?:src|href)="(.*?)"', text))


def test_a_dialog_begins_with_the_dem_when_a_result_is_active(dem, desktop, monkeypatch):
    from processing.gui.AlgorithmDialog import AlgorithmDialog

    QgsProject.instance().addMapLayer(terrain := QgsRasterLayer(dem, "dem"))
    run_algorithm("bands", INPUT=terrain, load=True)
    (bands,) = (layer for layer in loaded_layers() if layer is not terrain)
    monkeypatch.setattr(qgis.utils.iface, "activeLayer", lambda: bands)
    monkeypatch.setattr(qgis.utils.iface, "browserModel", lambda: None, raising=False)
    dialog = shown(AlgorithmDialog(algorithm("contours"), parent=desktop.mainWindow()))
    parameters = dialog.createProcessingParameters()
    dialog.close()
    assert parameters["INPUT"] in (terrain.id(), terrain.source())
    assert run_contours(**parameters).featureCount() > 0


def test_the_modeler_offers_vector_features_as_the_terrain():
    from processing.modeler.ModelerParametersDialog import ModelerParametersDialog

    model = QgsProcessingModelAlgorithm("model")
    model.addModelParameter(
        QgsProcessingParameterFeatureSource("survey", "Survey"), QgsProcessingModelParameter("survey")
    )
    dialog = shown(ModelerParametersDialog(algorithm("contours"), model))
    widgets = dialog.findChildren(QgsProcessingModelerParameterWidget)
    (terrain,) = (own for own in widgets if own.parameterDefinition().name() == "INPUT")
    offered = [box.itemText(row) for box in terrain.findChildren(QComboBox) for row in range(box.count())]
    dialog.close()
    assert "Survey" in offered


def test_a_scratch_layer_works_when_its_crs_gives_no_wkt(monkeypatch):
    layer = QgsVectorLayer("PointZ?crs=EPSG:32611", "survey", "memory")
    for point in hilly_points():
        (feature := QgsFeature()).setGeometry(QgsGeometry(QgsPoint(*point)))
        layer.dataProvider().addFeature(feature)
    monkeypatch.setattr(QgsCoordinateReferenceSystem, "toWkt", lambda *_: "")
    lines = run_contours(INPUT=layer)
    assert (lines.featureCount() > 0, lines.crs().authid()) == (True, "EPSG:32611")


@pytest.fixture
def setting():
    from processing.core.ProcessingConfig import ProcessingConfig

    yield ProcessingConfig.settings["ISOHYPSE_SCRATCH"]
    QgsSettings().remove("Processing/Configuration/ISOHYPSE_SCRATCH")


def test_a_setting_is_the_default_and_a_parameter_overrides_it(dem, tmp_path, setting):
    (folder := tmp_path / "unplugged").mkdir()
    setting.setValue(str(folder))
    setting.save()
    folder.rmdir()
    with pytest.raises(QgsProcessingException, match="unplugged"):
        run_contours(INPUT=dem)
    assert run_contours(INPUT=dem, SCRATCH=str(tmp_path)).featureCount() > 0


@pytest.mark.parametrize(("name", "value"), [("MEMORY", "plenty"), ("THREADS", "0"), ("THREADS", "two")])
def test_a_bad_setting_is_refused_as_it_is_typed(name, value):
    from processing.core.ProcessingConfig import ProcessingConfig

    with pytest.raises(ValueError, match=value):
        ProcessingConfig.settings[f"ISOHYPSE_{name}"].setValue(value)
