"""Bands and rings through Processing, and how they look when loaded."""

import numpy as np
import pytest
import shapely
from qgis.core import NULL, QgsProcessingException, QgsProject, QgsVectorLayer, QgsWkbTypes

from isohypse.engine import bands, nesting, open_terrain
from support.in_qgis import Log, features_of, render, run_algorithm, run_for_all
from support.results import features, plain, shapes_of
from support.terrains import write_raster


def shapes_in_layer(layer):
    layer = QgsVectorLayer(layer) if isinstance(layer, str) else layer
    names = [name for name in layer.fields().names() if name != "fid"]
    return [
        {
            **{name: None if feature[name] == NULL else feature[name] for name in names},
            "shape": shapely.from_wkb(bytes(feature.geometry().asWkb())) if feature.hasGeometry() else None,
        }
        for feature in layer.getFeatures()
    ]


@pytest.mark.parametrize("output", ["TEMPORARY_OUTPUT", "{}/out.gpkg"])
@pytest.mark.parametrize(
    ("job", "parameters", "options"),
    [
        (bands, {"INTERVAL": 10}, {"interval": 10}),
        (bands, {"LEVELS": "40 60", "NO_OPEN_ENDS": True}, {"levels": [40, 60], "open_ends": False}),
        (bands, {"DISSOLVE": True, "DIAGONALS": True}, {"dissolve": True, "diagonals": True}),
        (nesting, {"INTERVAL": 20, "MAX_VERTICES": 50}, {"interval": 20, "max_vertices": 50}),
        (bands, {"MIN_AREA": 9000, "SIMPLIFY": 4}, {"min_area": 9000, "simplify": 4}),
        (nesting, {"MIN_PROMINENCE": 9, "SMOOTH": 1}, {"min_prominence": 9, "smooth": 1}),
        (nesting, {"MIN_LENGTH": 300}, {"min_length": 300}),
        (nesting, {"TABLE": True}, {"table": True}),
    ],
)
def test_parameters_reach_the_library(dem, tmp_path, output, job, parameters, options):
    result = run_algorithm(job.__name__, INPUT=dem, OUTPUT=output.format(tmp_path), **parameters)
    assert shapes_in_layer(result) == [vars(one) for one in shapes_of(job, open_terrain(dem), **options)]


@pytest.mark.parametrize(
    ("output", "lines"),
    [
        ("TEMPORARY_OUTPUT", "TEMPORARY_OUTPUT"),
        ("{}/a.gpkg", "{}/b.gpkg"),
        ("{}/a.gpkg", "{}/a.gpkg"),
        ("TEMPORARY_OUTPUT", "{}/b.fgb"),
        ("{}/a.gpkg", """ogr:dbname='{}/a.gpkg' table="my lines" (geom)"""),
    ],
)
def test_bands_come_with_their_lines(dem, tmp_path, output, lines):
    log, progress = Log(), []
    log.progressChanged.connect(progress.append)
    outputs = {"OUTPUT": output.format(tmp_path), "LINES": lines.format(tmp_path)}
    run_for_all("bands", INPUT=dem, INTERVAL=10, feedback=log, load=True, **outputs)
    loaded = {layer.geometryType(): layer for layer in QgsProject.instance().mapLayers().values()}
    kinds, expected = QgsWkbTypes.GeometryType, bands(open_terrain(dem), interval=10)
    assert plain(features_of(loaded[kinds.LineGeometry])) == plain(features(expected.companions["lines"]))
    assert loaded[kinds.PolygonGeometry].featureCount() == sum(map(len, expected))
    assert loaded[kinds.LineGeometry].labelsEnabled()
    assert progress == sorted(progress)


def test_lines_are_optional_and_warnings_come_once(tmp_path):
    dem, log = str(write_raster(tmp_path / "void.tif", np.full((3, 3), np.nan))), Log()
    assert set(run_for_all("bands", INPUT=dem, OUTPUT="TEMPORARY_OUTPUT")) == {"OUTPUT"}
    run_for_all(
        "bands", INPUT=dem, OUTPUT="TEMPORARY_OUTPUT", LINES="TEMPORARY_OUTPUT", feedback=log, load=True
    )
    assert len(log.warnings) == 1


def test_lines_may_not_replace_the_input(dem, tmp_path):
    triangles = run_algorithm("tin", INPUT=dem, OUTPUT=str(tmp_path / "tin.shp"))
    with pytest.raises(QgsProcessingException, match="input"):
        run_algorithm("bands", INPUT=triangles, LINES=triangles)


def loaded(tmp_path, algorithm, heights, **parameters):
    dem = write_raster(tmp_path / "dem.tif", heights, transform=(-0.5, 1, 0, 100.5, 0, -1))
    run_algorithm(algorithm, INPUT=str(dem), load=True, **parameters)
    (layer,) = QgsProject.instance().mapLayers().values()
    return layer


def legend(layer):
    return [item.label() for item in layer.renderer().legendSymbolItems()]


@pytest.mark.parametrize("output", ["TEMPORARY_OUTPUT", "{}/out.shp", "{}/out.csv"])
def test_each_range_has_its_colour_and_its_line_in_the_legend(tmp_path, output):
    ramp = np.minimum(np.tile(np.arange(101.0), (101, 1)), 80) / 100
    layer = loaded(tmp_path, "bands", ramp, LEVELS="0.1 0.3 0.8", OUTPUT=output.format(tmp_path))
    assert legend(layer) == ["0.8 to 0.8", "0.3 to 0.8", "0.1 to 0.3", "0 to 0.1"]
    colours = [item.symbol().color().getRgb()[:3] for item in layer.renderer().legendSymbolItems()]
    assert len(set(colours)) == 4
    assert [tuple(colour) for colour in render(layer, 100)[0][50, [90, 50, 20, 5]]] == colours


def test_a_legend_of_very_many_ranges_is_shortened(tmp_path):
    layer = loaded(tmp_path, "bands", np.tile(np.linspace(0, 99.95, 101), (101, 1)), INTERVAL=0.1)
    assert (len(legend(layer)), legend(layer)[0], legend(layer)[-1]) == (250, "99.6 to 100", "0 to 0.4")


def crater():
    """A hill with a depression in it, which holds a small hill."""
    return np.interp(np.hypot(*(np.indices((101, 101)) - 50)), [0, 15, 30, 45], [20, 0, 20, 0])


@pytest.mark.parametrize("output", ["out.gpkg", "out.csv"])
@pytest.mark.parametrize("max_vertices", [1_000_000, 20])
def test_small_rings_are_drawn_over_large_and_depressions_are_blue(tmp_path, max_vertices, output):
    layer = loaded(
        tmp_path, "nesting", crater(), LEVELS="5 10", MAX_VERTICES=max_vertices, OUTPUT=str(tmp_path / output)
    )
    assert legend(layer) == ["Hill", "Depression"]
    red, _, blue = render(layer, 500)[0][240, [260, 325, 400]].astype(int).T
    assert np.sign(red - blue).tolist() == [1, -1, 1]


@pytest.mark.parametrize("table", [False, True])
def test_a_ring_is_related_to_its_children(tmp_path, table):
    layer = loaded(tmp_path, "nesting", crater(), LEVELS="5 10", TABLE=table)
    relations = QgsProject.instance().relationManager()
    (relation,) = relations.referencedRelations(layer)
    assert relation.isValid()
    for ring in layer.getFeatures():
        children = [child["parent"] for child in relation.getRelatedFeatures(ring)]
        assert children == [ring["id"]] * ring["children"]
    QgsProject.instance().removeMapLayer(layer)
    assert not relations.relations()
