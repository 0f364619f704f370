"""Maps as they print: spot heights, labels in gaps, ticks, and the topographic map's group."""

import numpy as np
import pytest
from qgis.core import QgsLayerTreeRegistryBridge, QgsProject, QgsRasterLayer, QgsVectorLayer

from support.in_qgis import features_of, loaded_layers, render, run_algorithm, run_contours, run_for_all
from support.meshes import hilly_points, write_layer, write_points
from support.terrains import hills, real_dem, write_raster

Y, X = np.indices((101, 101))
RADIUS = np.hypot(X - 50, Y - 50)
FROM_TOP = ["Spot heights", "Contours", "Hillshade", "Height tints"]
MAP_LAYERS = dict.fromkeys(["OUTPUT", "SPOTS", "BANDS"], "TEMPORARY_OUTPUT")


def square_dem(folder, heights, cell=1):
    """From 0 to 100 cells in x and y."""
    transform = (-cell / 2, cell, 0, 100.5 * cell, 0, -cell)
    return str(write_raster(folder / "dem.tif", heights.astype(np.float32), transform=transform))


def labels_of(layer, placed):
    return [label for label in placed if label.layerID == layer.id()]


def test_spot_heights_find_room_among_steep_contours():
    dem = str(real_dem("bigtujunga.tif"))
    box = QgsRasterLayer(dem).extent().center()
    view = box.x() - 2500, box.y() - 2500, box.x() + 2500, box.y() + 2500  # 200 mm at 1:25,000
    around = f"{view[0] - 2000},{view[2] + 2000},{view[1] - 2000},{view[3] + 2000}"
    run_contours(INPUT=dem, INTERVAL=20, EXTENT=around, load=True)
    (lines,) = loaded_layers()
    run_algorithm("tree", INPUT=dem, MIN_PROMINENCE=30, EXTENT=around, load=True)
    (nodes,) = (layer for layer in loaded_layers() if layer is not lines)
    pixels, placed = render([nodes, lines], 1575, view)
    peaks = np.array([node.points[0] for node in features_of(nodes) if node.kind == "peak"])
    in_view = (np.abs(peaks - (box.x(), box.y())) < 2500).all(axis=1).sum()
    assert len(labels_of(nodes, placed)) >= in_view > 5
    assert labels_of(lines, placed)
    assert (pixels.max(axis=2) < 70).sum() > 50 * in_view  # the black of their digits


@pytest.mark.parametrize("marks", [False, True])
def test_a_false_peak_on_the_edge_has_no_label(tmp_path, marks):
    heights = X / 5 + np.sin(Y / 5) + 30 * np.exp(-((RADIUS / 8) ** 2))
    heights[8, 98] += 1  # so that one is just inside the edge
    run_algorithm("tree", INPUT=square_dem(tmp_path, heights), MIN_PROMINENCE=1, MARK_EDGE=marks, load=True)
    (nodes,) = loaded_layers()
    assert sum(node.kind == "peak" for node in features_of(nodes)) > 3
    _, placed = render(nodes, 1000, (-20, -20, 120, 120))
    assert [float(label.labelText) for label in placed] == [pytest.approx(heights.max(), abs=0.05)]


def test_an_index_contour_has_a_gap_for_its_label_and_no_halo(tmp_path):
    dem = square_dem(tmp_path, 1250.25 - Y)
    run_algorithm("bands", INPUT=dem, LEVELS="0,5000", load=True)
    run_contours(INPUT=dem, LEVELS="1200", load=True)
    lines, bands = sorted(loaded_layers(), key=lambda layer: layer.geometryType())
    tint = render(bands, 1000)[0][500, 500]
    pixels, placed = render([lines, bands], 1000)
    west, east = (
        min(own.labelRect.xMinimum() for own in placed),
        max(own.labelRect.xMaximum() for own in placed),
    )
    is_inked = np.abs(pixels[502].astype(int) - tint).max(axis=1) > 40
    within = is_inked[round(10 * west) : round(10 * east)]
    assert is_inked[: round(10 * west) - 20].all()
    assert 0 < within.mean() < 0.5  # the strokes of the digits alone
    assert pixels.sum(axis=2).max() <= tint.sum() + 3 < 3 * 250


@pytest.mark.parametrize(("pixels", "ticked"), [(2000, [10, 15, 20, 25, 30]), (400, [10, 30])])
def test_ticks_leave_rings_that_are_crowded_at_the_maps_scale(tmp_path, pixels, ticked):
    """The rings are 13 mm apart in the larger picture, and 2.5 mm in the smaller."""
    run_contours(INPUT=square_dem(tmp_path, RADIUS), LEVELS="10,15,20,25,30", load=True)
    (layer,) = loaded_layers()
    layer.setLabelsEnabled(False)
    is_inked = render(layer, pixels)[0][..., 2] < 200
    radius = np.hypot(*(np.indices(is_inked.shape) - (pixels - 1) / 2))
    inward = {level: level * pixels / 100 - radius for level in range(10, 31, 5)}
    assert [level for level, own in inward.items() if is_inked[(own > 3) & (own < 6)].sum() > 5] == ticked


@pytest.fixture
def island(tmp_path):
    return square_dem(tmp_path, np.maximum(300 - 7 * RADIUS + 10 * np.sin(X / 4), 0), cell=20)


@pytest.mark.parametrize("is_saved", [False, True])
def test_a_map_loads_as_one_group(island, tmp_path, is_saved):
    outputs = dict.fromkeys(MAP_LAYERS, str(tmp_path / "map.gpkg")) if is_saved else MAP_LAYERS
    run_for_all("topomap", INPUT=island, SCALE=10_000, load=True, **outputs)
    (group,) = QgsProject.instance().layerTreeRoot().children()
    assert group.name() == ("map" if is_saved else "Map of dem")
    assert [own.name() for own in group.children()] == FROM_TOP
    spots, lines, shade, tints = loaded_layers()
    pixels, placed = render([spots, lines, shade, tints], 1575, (0, 0, 2000, 2000))
    assert len(labels_of(spots, placed)) == 1
    assert labels_of(lines, placed)
    red, _, blue = pixels[50, 50].astype(int)
    assert blue > red + 15  # the sea
    ground = render([shade, tints], 400, (0, 0, 2000, 2000))[0].mean(axis=2)
    assert ground[120:160, 120:160].mean() > ground[240:280, 240:280].mean() + 5  # lit from the north-west
    assert ground.min() > 160  # which brown lines, at 104, stand out from


def test_maps_keep_their_order_wherever_qgis_puts_new_layers(island):
    """The desktop puts each beside the active layer, which is the one that it has loaded last."""
    project = QgsProject.instance()
    root, bridge = project.layerTreeRoot(), project.layerTreeRegistryBridge()

    def follow(*_):
        if groups := root.findGroups():
            bridge.setLayerInsertionPoint(QgsLayerTreeRegistryBridge.InsertionPoint(groups[0], 0))

    root.addedChildren.connect(follow)
    try:
        for _ in range(2):
            run_for_all("topomap", INPUT=island, SCALE=10_000, load=True, **MAP_LAYERS)
    finally:
        root.addedChildren.disconnect(follow)
        bridge.setLayerInsertionPoint(QgsLayerTreeRegistryBridge.InsertionPoint(root, 0))
    assert [[own.name() for own in group.children()] for group in root.children()] == [FROM_TOP] * 2


def test_a_saved_map_has_its_styles(island, tmp_path):
    run_for_all("topomap", INPUT=island, **dict.fromkeys(MAP_LAYERS, package := str(tmp_path / "map.gpkg")))
    layers = [QgsVectorLayer(f"{package}|layername={name}") for name in ("spots", "contours", "bands")]
    _, placed = render(layers, 1575, (0, 0, 2000, 2000))
    assert [bool(labels_of(layer, placed)) for layer in layers] == [True, True, False]
    legend = [own.label() for own in layers[2].renderer().ranges()]
    assert (legend[-2:], len(legend) <= 14) == (["0 to 25", "Sea"], True)


def test_the_legend_gives_the_interval_and_the_coast_is_blue(island):
    run_for_all(
        "topomap", INPUT=island, SCALE=10_000, INTERVAL=20, SUPPLEMENTARY=True, load=True, **MAP_LAYERS
    )
    lines = loaded_layers()[1]
    assert {"Contour, every 20", "Coast"} < {own.label() for own in lines.renderer().rootRule().children()}
    row = render(lines, 1575, (0, 0, 2000, 2000))[0][787].astype(int)
    red, _, blue = row[row.min(axis=1) < 180].T
    assert (blue[0] > red[0], blue[10] > red[10]) == (True, False)


def test_bands_load_under_the_lines_that_they_would_hide(island):
    bridge, root = QgsProject.instance().layerTreeRegistryBridge(), QgsProject.instance().layerTreeRoot()
    bridge.setLayerInsertionPoint(QgsLayerTreeRegistryBridge.InsertionPoint(root, 0))
    QgsProject.instance().addMapLayer(QgsRasterLayer(island, "DEM"))
    for job in ("contours", "bands"):
        run_algorithm(job, INPUT=island, INTERVAL=50, load=True)
    lines, bands, dem = (node.layer() for node in root.children())
    assert (lines.fields().names()[1], bands.fields().names()[1], dem.name()) == ("ELEV", "elev_min", "DEM")


def test_a_later_map_in_the_same_file_has_its_own_hillshade(island, tmp_path):
    outputs = dict.fromkeys(MAP_LAYERS, str(tmp_path / "map.gpkg"))
    other = str(write_raster(tmp_path / "other.tif", hills()))
    for terrain in (island, other):
        run_for_all("topomap", INPUT=terrain, load=True, **outputs)
    (group,) = QgsProject.instance().layerTreeRoot().children()
    assert ([own.name() for own in group.children()], loaded_layers()[2].source()) == (FROM_TOP, other)


@pytest.mark.parametrize("limit", ["NODATA", "EXTENT", "MASK"])
def test_nothing_is_shaded_off_the_map(tmp_path, limit):
    heights = np.where((X > 50) & (limit == "NODATA"), -9999, 300 + 12 * RADIUS)
    west = str(write_layer(tmp_path / "west.gpkg", ["POLYGON ((0 0, 1000 0, 1000 2000, 0 2000, 0 0))"]))
    given = {"NODATA": -9999, "EXTENT": "0,1000,0,2000", "MASK": west}[limit]
    run_for_all(
        "topomap", INPUT=square_dem(tmp_path, heights, cell=20), load=True, **MAP_LAYERS, **{limit: given}
    )
    shade = render(loaded_layers()[2], 400, (0, 0, 2000, 2000))[0]
    assert (shade[:, :190].min() < 240, shade[:, 206:].min()) == (True, 255)


def test_a_map_of_points_has_no_hillshade(tmp_path):
    points = str(write_points(tmp_path / "points.gpkg", hilly_points(200)))
    run_for_all("topomap", INPUT=points, load=True, **MAP_LAYERS)
    assert [layer.name() for layer in loaded_layers()] == ["Spot heights", "Contours", "Height tints"]
