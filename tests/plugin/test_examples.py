"""The example models, run by `qgis_process`, give what the library does."""

import os
import subprocess
import sys

import numpy as np
import pytest
from qgis.core import QgsApplication, QgsProject

from isohypse.engine import bands, catchment, contours, nesting, open_terrain
from isohypse.plugin.qt import RESOURCES
from support.in_qgis import QGIS_PROCESS, profile_with_plugin, run_for_all
from support.meshes import write_layer, write_lidar
from support.results import features, read_features, read_shapes, shapes_in
from support.terrains import hills, write_raster


@pytest.fixture
def run_model(tmp_path, monkeypatch):
    def run_model(name, **parameters):
        words = [f"{key}={value}" for key, value in parameters.items()]
        done = subprocess.run(
            [QGIS_PROCESS, "run", f"isohypse:{name}", "--", *words],
            env=environment,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr

    # QGIS gets our packages, for laspy.
    environment = {
        **profile_with_plugin(tmp_path),
        "PYTHONPATH": os.pathsep.join(path for path in sys.path if "-packages" in path),
    }
    monkeypatch.chdir(tmp_path)
    write_raster("dem.tif", hills())
    return run_model


def test_lidar_to_a_map(run_model, tmp_path):
    path = write_lidar(tmp_path / "ground.laz")
    run_model(
        "lidar_map",
        INPUT=path,
        INTERVAL=5,
        MAX_EDGE=20,
        **{"bands:Bands": "bands.gpkg", "contours:Contours": "lines.gpkg"},
    )
    terrain = open_terrain(path, max_edge=20)
    options = {"interval": 5, "min_prominence": 5, "smooth": 2, "simplify": 1}
    expected = [(line.elev, line.points.tolist()) for line in features(contours(terrain, **options))]
    assert [(line.ELEV, line.points.tolist()) for line in read_features("lines.gpkg")] == expected != []
    assert [band.area for band in read_shapes("bands.gpkg")] == [
        band.area for band in shapes_in(bands(terrain, **options))
    ]


def test_depressions(run_model):
    run_model(
        "depressions", INPUT="dem.tif", INTERVAL=1, MIN_DEPTH=2, **{"depressions:Depressions": "out.gpkg"}
    )
    rings = shapes_in(nesting(open_terrain("dem.tif"), interval=1, min_prominence=2))
    hollows = [ring for ring in rings if ring.kind == "depression"]
    outermost = [ring for ring in hollows if ring.parent not in {other.id for other in hollows}]
    assert 1 < len(outermost) < len(hollows)
    assert [(own.id, own.volume) for own in read_shapes("out.gpkg")] == [
        (own.id, own.volume) for own in outermost
    ]


def test_each_ponds_stages_end_with_the_pond(run_model):
    outputs = {"ponds:Ponds": "ponds.gpkg", "stages:Stages": "stages.gpkg"}
    run_model("pond_storage", INPUT="dem.tif", MIN_VOLUME=2000, INTERVAL=1, **outputs)
    ponds, stages = read_shapes("ponds.gpkg"), read_shapes("stages.gpkg")
    last = {stage.source: stage.volume for stage in stages}
    assert last == pytest.approx({pond.id: pond.volume for pond in ponds})
    assert 1 < len(ponds) < len(stages)


def test_each_gauges_catchment_has_the_area_of_its_reach(run_model, tmp_path):
    write_layer(tmp_path / "gauges.gpkg", ["POINT (400253 3799812)", "POINT (400100 3799700)"], gauge=[7, 9])
    outputs = {"rivers:Rivers": "rivers.gpkg", "catchments:Catchments": "out.gpkg"}
    run_model("gauged_rivers", INPUT="dem.tif", POINTS="gauges.gpkg", **outputs)
    reaches, found = {own.point: own.area for own in read_shapes("rivers.gpkg")}, read_shapes("out.gpkg")
    assert [(own.gauge, own.area) for own in found] == [
        (7, pytest.approx(reaches[1])),
        (
            9,
            pytest.approx(reaches[2], rel=1e-4),
        ),  # in a pond, where its reach ends a millimetre past a vertex
    ]


def test_catchments_get_their_points_attributes(run_model, tmp_path):
    places = np.array([[400_253, 3_799_812], [0, 0], [400_100, 3_799_700], [400_400, 3_799_900]])
    geometries = [f"MULTIPOINT ({', '.join(f'{x} {y}' for x, y in own)})" for own in (places[:3], places[3:])]
    write_layer(tmp_path / "points.gpkg", geometries, gauge=[7, 9])
    outputs = {"catchments:Catchments": "out.gpkg", "valleys:Valleys": "lines.gpkg"}
    run_model("pour_points", INPUT="dem.tif", POINTS="points.gpkg", SNAP=40, MIN_DEPTH=1, **outputs)
    with pytest.warns(UserWarning, match="1 got no catchment"):
        areas = [
            own.area for own in shapes_in(catchment(open_terrain("dem.tif"), places, snap=40, min_depth=1))
        ]
    assert [(own.pour_gauge, own.area) for own in read_shapes("out.gpkg")] == list(zip([7, 7, 9], areas))
    assert read_features("lines.gpkg")


def test_results_load_with_their_styles(dem):
    run_for_all(
        "depressions", load=True, INPUT=dem, INTERVAL=2, **{"depressions:Depressions": "TEMPORARY_OUTPUT"}
    )
    (layer,) = QgsProject.instance().mapLayers().values()
    assert layer.renderer().legendSymbolItems()[-1].label() == "Depression"


@pytest.mark.parametrize("name", [path.stem for path in (RESOURCES / "models").glob("*.model3")])
def test_the_designer_finds_no_fault_in_an_example(name):
    example = QgsApplication.processingRegistry().algorithmById(f"isohypse:{name}")
    assert example.as_draft().validate() == (True, [])


def test_a_model_need_set_no_parameter_that_has_a_default():
    """So a model stays valid when a later release adds parameters."""
    algorithms = QgsApplication.processingRegistry().providerById("isohypse").algorithms()
    parameters = [
        own for job in algorithms if job.groupId() != "examples" for own in job.parameterDefinitions()
    ]
    mandatory = [own for own in parameters if not own.flags() & own.Flag.FlagOptional]
    assert mandatory
    assert [own.name() for own in mandatory if own.defaultValue() is not None] == []
