"""The contour through points, in Processing."""

import pytest
from qgis.core import QgsFeature, QgsGeometry, QgsProcessingException, QgsProject, QgsVectorLayer

from isohypse.engine import open_points, open_terrain, query
from support.in_qgis import Log, features_of, run_algorithm, run_for_all
from support.results import Notes, features, plain

DEGREES = [(-118.0850, 34.3350), (0.0, 0.0), (-118.0835, 34.3340)]


def points_layer():
    layer = QgsVectorLayer("Point?crs=EPSG:4326", "points", "memory")
    for point in [None, *DEGREES]:
        feature = QgsFeature()
        if point:
            feature.setGeometry(QgsGeometry.fromWkt(f"Point ({point[0]} {point[1]})"))
        layer.dataProvider().addFeature(feature)
    return layer


@pytest.mark.parametrize("options", [{}, {"level": 61}, {"interval": 10}])
def test_one_point(dem, options):
    found = run_algorithm(
        "query", INPUT=dem, AT="400123,3799777", **{name.upper(): value for name, value in options.items()}
    )
    assert (
        plain(features_of(found))
        == plain(features(query(open_terrain(dem), (400123, 3799777), **options)))
        != []
    )


def test_points_in_another_crs(dem):
    terrain, log = open_terrain(dem), Log()
    expected = features(query(terrain, open_points(DEGREES, terrain, crs="EPSG:4326"), feedback=Notes()))
    found = features_of(run_algorithm("query", INPUT=dem, POINTS=points_layer(), feedback=log))
    assert [(line.point, line.elev) for line in found] == [(2, expected[0].elev), (4, expected[1].elev)]
    assert "1 is without coordinates in the terrain's CRS; 1 is outside" in log.warnings[0]
    (one,) = features_of(run_algorithm("query", INPUT=dem, AT="{},{} [EPSG:4326]".format(*DEGREES[0])))
    assert one.elev == pytest.approx(expected[0].elev)


@pytest.mark.parametrize("output", ["TEMPORARY_OUTPUT", "{}/out.gpkg"])
def test_the_enclosed_areas_load_styled(dem, tmp_path, output):
    outputs = dict.fromkeys(["OUTPUT", "ENCLOSED"], output.format(tmp_path))
    run_for_all("query", INPUT=dem, POINTS=points_layer(), load=True, feedback=(log := Log()), **outputs)
    lines, rings = sorted(QgsProject.instance().mapLayers().values(), key=lambda layer: layer.geometryType())
    assert [line.area for line in features_of(lines)] == pytest.approx(
        [ring.area for ring in features_of(rings)]
    )
    assert (rings.featureCount(), lines.labelsEnabled(), rings.opacity() < 1, len(log.warnings)) == (
        2,
        True,
        True,
        1,
    )


def test_it_must_be_told_where(dem):
    with pytest.raises(QgsProcessingException, match="either “Point” or “Layer of points”"):
        run_algorithm("query", INPUT=dem)
