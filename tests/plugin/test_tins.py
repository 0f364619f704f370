"""Meshes, triangles and points in Processing."""

import subprocess
import sys

import numpy as np
import pytest
import shapely
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsGeometry,
    QgsMeshLayer,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingModelAlgorithm,
    QgsProcessingParameterFeatureSource,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
    QgsReferencedRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEventLoop

from isohypse.engine import open_terrain, terrain_from_mesh, terrain_from_points, tin, window, write
from isohypse.engine.io.read.points import pdal
from support.checks import assert_keep_apart
from support.in_qgis import (
    QGIS_PROCESS,
    Log,
    Source,
    chain,
    features_of,
    profile_with_plugin,
    run_algorithm,
    run_batch,
    run_contours,
)
from support.meshes import (
    SITE,
    hilly_mesh,
    landxml_surface,
    wkt_faces,
    wkt_path,
    write_2dm,
    write_landxml,
    write_layer,
    write_ply,
    write_points,
)
from support.results import as_set, contours_of, plain, snapshot, triangles_of
from support.terrains import hills, read_raster, real_data, write_raster

VERTICES, FACES = hilly_mesh()
UTM = QgsCoordinateReferenceSystem("EPSG:32611")


def assert_same_lines(output, terrain):
    expected = contours_of(terrain, interval=10, field="ELEV")
    assert plain(features_of(output)) == plain(expected) != []


def corners_of(output):
    return as_set(triangle.points[:3] for triangle in features_of(output))


def memory_layer(kind, geometries, heights=None):
    layer = QgsVectorLayer(f"{kind}?crs=EPSG:32611&field=fid:string&field=level:double", "survey", "memory")
    for number, text in enumerate(geometries):
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromWkt(text))
        feature.setAttributes(["same", None if heights is None else float(heights[number])])
        layer.dataProvider().addFeature(feature)
    return layer


def flat_points():
    return memory_layer("Point", [f"POINT {wkt_path([point[:2]])}" for point in VERTICES], VERTICES[:, 2])


def write_table(path):
    np.savetxt(path, VERTICES, "%.3f", ";", header="Easting;Northing;Height", comments="")
    return path


@pytest.mark.parametrize("as_layer", [False, True])
@pytest.mark.parametrize("name", ["a.ply", "a.2dm", "a.xml", "tin.gpkg", "patch.shp", "points.gpkg", "a.csv"])
def test_every_kind_of_file_gives_what_the_library_gives(name, as_layer, tmp_path):
    whole = [f"TIN Z ({','.join(wkt_faces(VERTICES, FACES))})"]
    path = {
        "a.ply": lambda path: write_ply(path, VERTICES, FACES),
        "a.2dm": lambda path: write_2dm(path, VERTICES, FACES),
        "a.xml": lambda path: write_landxml(path, landxml_surface(VERTICES, FACES)),
        "tin.gpkg": lambda path: write_layer(path, whole),
        "patch.shp": lambda path: write_layer(path, whole, options=["SHPT=MULTIPATCH"]),
        "points.gpkg": lambda path: write_points(path, VERTICES),
        "a.csv": write_table,
    }[name](tmp_path / name)
    layer = QgsMeshLayer(str(path), "mesh", "mdal") if name == "a.2dm" else QgsVectorLayer(str(path))
    given = layer if as_layer and layer.isValid() else str(path)
    assert_same_lines(run_contours(INPUT=given, INTERVAL=10), open_terrain(path))


def test_triangles_in_memory_that_make_no_valid_multipolygon():
    layer = memory_layer("MultiPolygonZ", [f"MULTIPOLYGON Z ({','.join(wkt_faces(VERTICES, FACES))})"])
    output = run_contours(INPUT=layer, INTERVAL=10)
    assert_same_lines(output, terrain_from_mesh(VERTICES, FACES))
    assert output.crs() == UTM


def test_a_point_layers_filter_edits_and_crs_count(tmp_path):
    layer = QgsVectorLayer(str(write_points(tmp_path / "a.gpkg", VERTICES)))
    layer.setSubsetString("fid > 10")
    assert_same_lines(run_contours(INPUT=layer, INTERVAL=10), terrain_from_points(VERTICES[10:]))
    layer.setSubsetString("")
    layer.startEditing()
    layer.deleteFeature(1)
    assert_same_lines(run_contours(INPUT=layer, INTERVAL=10), terrain_from_points(VERTICES[1:]))
    layer.rollBack()
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:32612"))
    assert run_contours(INPUT=layer).crs().authid() == "EPSG:32612"


def test_a_raster_in_xyz_stays_a_raster(tmp_path):
    heights = np.round(hills())
    layer = QgsRasterLayer(str(write_raster(tmp_path / "a.xyz", heights, driver="XYZ")))
    assert_same_lines(
        run_contours(INPUT=layer, INTERVAL=10), open_terrain(write_raster(tmp_path / "a.tif", heights))
    )


@pytest.mark.parametrize("output", ["TEMPORARY_OUTPUT", "tin.gpkg", "tin.shp"])
def test_tin_with_a_field_breaklines_and_a_longest_edge(output, tmp_path):
    line = SITE + np.array([[10, 10, 3], [30, 25, 4], [50, 45, 5]])
    lines = memory_layer("LineStringZ", [f"LINESTRING Z {wkt_path(line)}"])
    target = output if output.isupper() else str(tmp_path / output)
    run_algorithm(
        "tin", INPUT=flat_points(), Z_FIELD="level", BREAKLINES=lines, MAX_EDGE=40, OUTPUT=target, load=True
    )
    (loaded,) = QgsProject.instance().mapLayers().values()
    expected = triangles_of(terrain_from_points(VERTICES, breaklines=[line], max_edge=40))
    assert (corners_of(loaded), loaded.crs()) == (as_set(expected.values()), UTM)
    assert loaded.renderer().symbol().color().alpha() == 90


def test_a_window_given_in_another_crs(tmp_path):
    path, world = write_ply(tmp_path / "a.ply", VERTICES, FACES), QgsCoordinateReferenceSystem("EPSG:4326")
    there, back = (
        QgsCoordinateTransform(*pair, QgsProject.instance()) for pair in ((UTM, world), (world, UTM))
    )
    box = there.transformBoundingBox(QgsRectangle(*map(float, (*SITE[:2] + 20, *SITE[:2] + 70))))
    extent = back.transformBoundingBox(box).toRectF().getCoords()
    given = {"INPUT": str(path), "EXTENT": QgsReferencedRectangle(box, world)}
    expected = triangles_of(open_terrain(path), window, extent=extent)
    assert [triangle.id for triangle in features_of(run_algorithm("window", **given))] == list(expected) != []
    inside = triangles_of(open_terrain(path, extent=extent))
    assert [triangle.id for triangle in features_of(run_algorithm("tin", **given))] == list(inside) != []


@pytest.fixture
def flood(tmp_path):
    """A mesh with two time steps of depth, a velocity, and a value on each face. One face is dry at first."""
    path = tmp_path / "flood.2dm"
    path.write_text(
        "MESH2D\nND 1 0 0 1\nND 2 4 0 2\nND 3 4 4 3\nND 4 0 4 4\nND 5 8 2 5\nE4Q 1 1 2 3 4 1\nE3T 2 2 5 3 1\n"
    )
    layer = QgsMeshLayer(str(path), "flood", "mdal")
    for name, body in {
        "depth": 'BEGSCL\nND 5\nNC 2\nNAME "depth"\nTS 1 0\n1\n0\n5\n6\n7\n8\n9\nTS 0 1\n9\n8\n7\n6\n5\n',
        "velocity": 'BEGVEC\nND 5\nNC 2\nNAME "velocity"\nTS 0 0\n3 4\n6 8\n0 1\n5 12\n2 0\n',
        "roughness_els_": 'BEGSCL\nND 5\nNC 2\nNAME "roughness"\nTS 0 0\n2\n6\n',
    }.items():
        (tmp_path / f"{name}.dat").write_text(f'DATASET\nOBJTYPE "mesh2d"\n{body}ENDDS\n')
        assert layer.addDatasets(str(tmp_path / f"{name}.dat"))
    return layer


@pytest.mark.parametrize(
    ("parameters", "heights"),
    [
        ({}, [1, 2, 3, 4, 5]),
        ({"Z_FIELD": "Depth"}, [5, 6, 7, 8]),
        ({"Z_FIELD": "depth", "TIME_STEP": 2}, [9, 8, 7, 6, 5]),
        ({"Z_FIELD": "velocity", "Z_FACTOR": 2}, [10, 20, 2, 26, 4]),
        ({"Z_FIELD": "roughness"}, [2, 4, 4, 2, 6]),
    ],
)
def test_a_meshs_vertex_heights_or_a_dataset(flood, parameters, heights):
    found = set().union(*corners_of(run_algorithm("tin", INPUT=flood, **parameters)))
    assert found == {(*xy, z) for xy, z in zip([(0, 0), (4, 0), (4, 4), (0, 4), (8, 2)], heights)}


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"Z_FIELD": "speed"}, "no dataset named speed. Choose one with “Heights.*depth, velocity"),
        ({"Z_FIELD": "depth", "TIME_STEP": 3}, "end at 2. Choose one of them with “Time step”"),
        ({"Z_FIELD": "depth", "MAX_EDGE": 3}, "“Maximum edge length” is for points"),
    ],
)
def test_bad_choices_on_a_mesh(flood, parameters, message):
    with pytest.raises(QgsProcessingException, match=message):
        run_contours(INPUT=flood, **parameters)


def test_messages_name_the_layer_and_not_its_copy():
    with pytest.raises(QgsProcessingException, match=r"points of survey have no Z.*“Heights from.*level"):
        run_contours(INPUT=flat_points())


def test_a_point_layer_is_never_replaced(tmp_path):
    path = write_points(tmp_path / "a.geojson", VERTICES)
    before = snapshot(tmp_path)
    with pytest.raises(QgsProcessingException, match="is an input"):
        run_algorithm("tin", INPUT=str(path), OUTPUT=str(path))
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize(
    ("name", "dataset", "triangles"),
    [
        ("esri_tin_with_holes/tdenv9.adf", "", 773),
        ("paraboloid.m.tin", "", 347),
        ("example.slf", "bottom", 26_000),
    ],
)
def test_real_meshes_that_qgis_reads(name, dataset, triangles):
    given = {"INPUT": QgsMeshLayer(str(real_data(f"mesh/{name}")), "mesh", "mdal"), "Z_FIELD": dataset}
    assert run_algorithm("tin", **given).featureCount() == triangles
    lines = features_of(run_contours(**given, feedback=(log := Log())))
    assert (len(lines) > 10, log.warnings) == (True, [])
    assert_keep_apart(lines)
    shapes = {
        job: [feature.geometry() for feature in run_algorithm(job, **given).getFeatures()]
        for job in ("tin", "bands", "nesting", "watersheds")
    }
    assert all(shape.isGeosValid() for shape in shapes["bands"] + shapes["nesting"] + shapes["watersheds"])
    ground, filled, drained = (
        sum(shape.area() for shape in shapes[job]) for job in ("tin", "bands", "watersheds")
    )
    assert drained == pytest.approx(ground, rel=1e-8)
    assert filled == pytest.approx(ground)
    if dataset:
        theirs = contours_of(open_terrain(real_data(f"mesh/{name}")))
        assert sum(line.length for line in lines) == pytest.approx(sum(line.length for line in theirs))


@pytest.mark.parametrize("kind", ["points", "mesh"])
def test_on_a_worker_thread_as_in_the_toolbox(kind, flood):
    layer, field = (flat_points(), "level") if kind == "points" else (flood, "velocity")
    context, log, loop, outcome = QgsProcessingContext(), Log(), QEventLoop(), []
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("isohypse:tin")
    task = QgsProcessingAlgRunnerTask(
        algorithm, {"INPUT": layer, "Z_FIELD": field, "OUTPUT": "memory:"}, context, log
    )
    task.executed.connect(lambda _, results: (outcome.append(results), loop.quit()))
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    assert context.getMapLayer(outcome[0]["OUTPUT"]).featureCount() == (len(FACES) if kind == "points" else 3)


@pytest.mark.parametrize("way", ["designer", "batch", "qgis_process"])
def test_points_to_a_filter_to_a_tin_to_contours_in_a_model(way, tmp_path, qgis_iface):
    points = write_points(tmp_path / "points.gpkg", VERTICES[:, :2], level=VERTICES[:, 2])
    chain(
        QgsProcessingParameterFeatureSource("points"),
        ("native:extractbyexpression", {"EXPRESSION": Source.fromStaticValue("level > 45")}),
        ("isohypse:tin", {"Z_FIELD": Source.fromStaticValue("level")}),
        ("isohypse:contours", {"INTERVAL": Source.fromStaticValue(10)}),
    ).toFile(path := str(tmp_path / "survey.model3"))
    (model := QgsProcessingModelAlgorithm()).fromFile(path)
    (output,) = (parameter.name() for parameter in model.destinationParameterDefinitions())
    parameters = {"points": str(points), output: str(tmp_path / "lines.gpkg")}
    if way == "designer":
        import processing

        assert model.validate() == (True, [])
        offered = model.availableSourcesForChild("step3", [], ["outputVector"])
        assert "step2" in [source.outputChildId() for source in offered]
        processing.run(model, parameters)
    elif way == "batch":
        model.setProvider(QgsApplication.processingRegistry().providerById("model"))
        run_batch(model.create(), [parameters], qgis_iface.mainWindow())
    else:
        line = [QGIS_PROCESS, "run", path, "--", *(f"{name}={value}" for name, value in parameters.items())]
        job = subprocess.run(
            line, env=profile_with_plugin(tmp_path / "qgis"), capture_output=True, check=False
        )
        assert job.returncode == 0, job.stderr
    assert_same_lines(parameters[output], terrain_from_points(VERTICES[VERTICES[:, 2] > 45]))
    assert QgsProject.instance().count() == 0


def test_only_the_selected_points():
    (layer := QgsProject.instance().addMapLayer(flat_points())).selectByIds(list(range(1, 31)))
    selection = QgsProcessingFeatureSourceDefinition(layer.id(), True)
    assert_same_lines(
        run_contours(INPUT=selection, Z_FIELD="level", INTERVAL=10), terrain_from_points(VERTICES[:30])
    )


def test_a_temporary_tin_on_a_local_grid_is_not_in_degrees(flood):
    triangles = run_algorithm("tin", INPUT=flood)
    assert not triangles.crs().isValid()
    lengths = [
        [line.length for line in features_of(run_contours(INPUT=terrain))] for terrain in (triangles, flood)
    ]
    assert sum(lengths[0]) == pytest.approx(sum(lengths[1]))


@pytest.mark.parametrize("name", ["ground.ply", "ground.2dm"])
def test_qgis_shows_a_written_mesh(name, tmp_path):
    write(tin(terrain_from_mesh(VERTICES, FACES, crs="EPSG:32611")), tmp_path / name)
    layer = QgsMeshLayer(str(tmp_path / name), "ground", "mdal")
    provider = layer.dataProvider()
    assert (provider.vertexCount(), provider.faceCount()) == (len(VERTICES), len(FACES))
    assert layer.crs() == UTM or name.endswith(".2dm")


@pytest.mark.parametrize("program", ["pdal_wrench", "pdal"])
def test_laz_needs_no_package_where_qgis_has_pdal(program, monkeypatch):
    monkeypatch.setattr(pdal, "_ARGUMENTS", {program: pdal._ARGUMENTS[program]})
    if not pdal.command():
        pytest.skip(f"This QGIS has no {program}.")
    source = str(real_data("points/Topography.laz"))
    expected = len(features_of(run_algorithm("contours", INPUT=source, INTERVAL=5)))
    monkeypatch.setitem(sys.modules, "laspy", None)
    assert len(features_of(run_algorithm("contours", INPUT=source, INTERVAL=5))) == expected > 0


def test_a_dem_from_contour_lines_and_a_spot_height_within_a_boundary(tmp_path):
    rings = [shapely.LineString(shapely.Point(SITE[:2]).buffer(radius).exterior).wkt for radius in (40, 20)]
    lines = QgsVectorLayer(str(write_layer(tmp_path / "lines.gpkg", rings, elev=[10, 20])))
    spots = write_points(tmp_path / "spots.gpkg", [[*SITE[:2], 27]])
    site = write_layer(tmp_path / "site.gpkg", [shapely.Point(SITE[:2]).buffer(35).wkt])
    like = write_raster(
        tmp_path / "like.tif", np.ones((1, 3)), transform=(SITE[0] - 9.5, 19, 0, SITE[1] + 1, 0, -2)
    )
    layers = {"SPOT_HEIGHTS": str(spots), "BOUNDARY": str(site), "LIKE": QgsRasterLayer(str(like))}
    run_algorithm("dem", INPUT=lines, Z_FIELD="elev", OUTPUT=str(tmp_path / "out.tif"), **layers)
    centre, inside, outside = read_raster(tmp_path / "out.tif")[0]
    assert (centre, inside) == pytest.approx((27, 20.35))
    assert outside < -1e38
