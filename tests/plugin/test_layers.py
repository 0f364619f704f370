"""What QGIS shows of a layer is what the engine gets, and the files that QGIS has open stay sound."""

import threading

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    Qgis,
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsGeometry,
    QgsPointCloudLayer,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProject,
    QgsRasterDataProvider,
    QgsRasterLayer,
    QgsRectangle,
    QgsSettings,
    QgsVectorLayer,
)

from isohypse.plugin.algorithms.contours import Contours
from isohypse.plugin.sources import rasters
from support.formats import face_3d, write_dxf, write_ept
from support.in_qgis import Log, features_of, run_algorithm, run_contours, run_for_all
from support.meshes import hilly_points, write_ply, write_points
from support.results import read_features
from support.terrains import read_raster

SQUARE = np.array([[0, 0, 1], [10, 0, 2], [10, 10, 5], [0, 10, 3]])
POINTS = hilly_points()


@pytest.mark.parametrize("settings", ["", "|layername=entities|geometrytype=Polygon", "|subset=Layer = 'EG'"])
def test_a_drawings_fills_and_paper_space_are_not_ground(settings, tmp_path):
    fill = [(0, "SOLID"), *face_3d(SQUARE[:3] + 30, (8, "EG"))[1:]]
    entities = face_3d(SQUARE[:3], (8, "EG")) + face_3d(SQUARE[[0, 2, 3]], (8, "EG")) + fill
    path = write_dxf(tmp_path / "a.dxf", entities + face_3d(SQUARE[:3] + 50, (8, "EG"), (67, 1)))
    assert run_algorithm("tin", INPUT=QgsVectorLayer(f"{path}{settings}")).featureCount() == 2


def test_heights_in_a_varchar_field_of_spatialite(tmp_path):
    source = write_points(tmp_path / "a.gpkg", POINTS[:, :2], level=POINTS[:, 2])
    query = "SELECT geom, CAST(level AS TEXT) AS level FROM ground"
    options = {"SQLStatement": query, "layerName": "ground", "datasetCreationOptions": ["SPATIALITE=YES"]}
    gdal.VectorTranslate(
        str(tmp_path / "a.sqlite"), str(source), format="SQLite", geometryType="POINT", **options
    )
    layer = QgsVectorLayer(
        f"dbname='{tmp_path / 'a.sqlite'}' table=\"ground\" (geom)", "ground", "spatialite"
    )
    assert layer.fields().field("level").typeName().lower().startswith("varchar")
    assert run_algorithm("tin", INPUT=layer, Z_FIELD="level").featureCount() > len(POINTS)


def heights_of(layer):
    return {
        round(z, 3)
        for triangle in features_of(run_algorithm("tin", INPUT=layer))
        for z in triangle.points[:, 2]
    }


@pytest.mark.skipif(Qgis.QGIS_VERSION_INT < 32800, reason="this QGIS cannot export a point cloud")
@pytest.mark.parametrize("crs", ["", "EPSG:32611"])
def test_a_point_clouds_filter_is_applied(crs, tmp_path):
    layer = QgsPointCloudLayer(str(write_ept(tmp_path / "cloud", POINTS)), "cloud", "ept")
    layer.setCrs(QgsCoordinateReferenceSystem(crs))
    assert heights_of(layer) == set(POINTS[:, 2].round(3))
    assert layer.setSubsetString("Z > 50")
    assert heights_of(layer) == set(POINTS[POINTS[:, 2] > 50, 2].round(3))


def test_a_point_cloud_that_cannot_be_read_says_what_to_do(tmp_path, monkeypatch):
    monkeypatch.delattr("qgis.core.QgsPointCloudLayerExporter", raising=False)
    if not (
        layer := QgsPointCloudLayer(str(write_ept(tmp_path / "cloud", POINTS)), "cloud", "ept")
    ).isValid():
        pytest.skip("this QGIS reads no EPT")
    with pytest.raises(QgsProcessingException, match="Export cloud as a LAS file"):
        run_algorithm("tin", INPUT=layer)


def memory_layer(kind, wkt):
    layer, feature = QgsVectorLayer(f"{kind}?crs=EPSG:26711", kind, "memory"), QgsFeature()
    feature.setGeometry(QgsGeometry.fromWkt(wkt))
    layer.dataProvider().addFeatures([feature])
    return layer


def test_the_projects_datum_transformation_is_followed(dem, tmp_path):
    """It is a shift of 100 m to the east, which no default could be."""
    choices = QgsCoordinateTransformContext()
    systems = map(QgsCoordinateReferenceSystem, ("EPSG:26711", "EPSG:32611"))
    choices.addCoordinateOperation(*systems, "+proj=affine +xoff=100")
    QgsProject.instance().setTransformContext(choices)

    mask = memory_layer("Polygon", QgsRectangle(400_100, 3_799_700, 400_200, 3_799_900).asWktPolygon())
    assert run_algorithm("tin", INPUT=dem, MASK=mask).extent() == QgsRectangle(
        400_205, 3_799_705, 400_295, 3_799_895
    )
    (path,) = features_of(
        run_algorithm("flow", INPUT=dem, POINTS=memory_layer("Point", "POINT (400103 3799811)"))
    )
    assert path.points[0, :2].tolist() == [400_203, 3_799_811]
    kerb = memory_layer("LineStringZ", "LINESTRING Z (399920 3800020 7, 399950 3800030 7)")
    triangles = run_algorithm("tin", INPUT=str(write_ply(tmp_path / "a.ply", POINTS, [])), BREAKLINES=kerb)
    assert [400_020, 3_800_020, 7] in [
        corner for own in features_of(triangles) for corner in own.points.tolist()
    ]


def test_a_cancel_stops_the_copying_of_a_raster(dem, monkeypatch):
    source, recipe = QgsRasterLayer(dem), QgsRasterDataProvider.VirtualRasterParameters()
    recipe.crs, recipe.extent, recipe.width, recipe.height = source.crs(), source.extent(), 9000, 9000
    used = QgsRasterDataProvider.VirtualRasterInputLayers()
    used.name, used.uri, used.provider = "dem", dem, "gdal"
    recipe.formula, recipe.rInputLayers = '"dem@1" * 2', [used]
    virtual = QgsRasterLayer(
        QgsRasterDataProvider.encodeVirtualRasterProviderUri(recipe), "large", "virtualraster"
    )

    class Watched(rasters.QgsRasterBlockFeedback):
        def __init__(self):
            super().__init__()
            self.progressChanged.connect(self.cancel_from_another_thread)

        def cancel_from_another_thread(self, percent):
            percents.append(percent)
            (other := threading.Thread(target=log.cancel)).start()
            other.join()

    log, percents = Log(), []
    monkeypatch.setattr(rasters, "QgsRasterBlockFeedback", Watched)
    Contours().create().run({"INPUT": virtual, "OUTPUT": "memory:"}, QgsProcessingContext(), log)
    assert 0 < len(percents) < 4


@pytest.mark.parametrize("has_log", [False, True])
def test_edits_to_another_layer_of_the_geopackage_can_be_saved(dem, tmp_path, has_log, request):
    QgsSettings().setValue("qgis/walForSqlite3", has_log)
    request.addfinalizer(lambda: QgsSettings().remove("qgis/walForSqlite3"))
    path = write_points(tmp_path / "site.gpkg", POINTS, level=POINTS[:, 2])
    layer = QgsVectorLayer(f"{path}|layername=ground")
    assert layer.startEditing()
    assert layer.changeAttributeValue(1, layer.fields().indexOf("level"), 7)
    run_contours(INPUT=dem, OUTPUT=str(path))
    assert layer.commitChanges(), layer.commitErrors()
    del layer
    assert (read_features(path, "ground")[0].level, len(read_features(path, "contours")) > 0) == (7, True)


def test_each_raster_format_that_is_offered_works(dem, tmp_path):
    parameter = (
        QgsApplication.processingRegistry().algorithmById("isohypse:watersheds").parameterDefinition("RASTER")
    )
    expected = read_raster(
        run_for_all("watersheds", INPUT=dem, OUTPUT="memory:", RASTER="TEMPORARY_OUTPUT")["RASTER"]
    )
    offered = parameter.supportedOutputRasterLayerExtensions()
    assert len(offered) > 3
    for extension in offered:
        path = str(tmp_path / f"ids_{extension}.{extension}")
        assert (
            read_raster(run_for_all("watersheds", INPUT=dem, OUTPUT="memory:", RASTER=path)["RASTER"])
            == expected
        ).all()
