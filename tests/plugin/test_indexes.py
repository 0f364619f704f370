"""The contour tree, the index and level sets, in Processing."""

from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProcessingException, QgsProject, QgsRasterLayer, QgsVectorLayer

from isohypse.engine import index, info, levelset, open_terrain, tin, tree, write
from support.in_qgis import Log, features_of, render, run_algorithm, run_for_all
from support.results import features, in_any_order, plain
from support.terrains import write_raster


@pytest.mark.parametrize("outputs", [("TEMPORARY_OUTPUT",) * 2, ("{}/a.gpkg",) * 2, ("{}/a.fgb", "memory:")])
def test_the_tree_is_that_of_the_library(dem, tmp_path, outputs):
    nodes, arcs = (output.format(tmp_path) for output in outputs)
    found = run_for_all("tree", INPUT=dem, MIN_PROMINENCE=3, OUTPUT=nodes, ARCS=arcs)
    layer = tree(open_terrain(dem), min_prominence=3)
    assert plain(features_of(found["OUTPUT"])) == plain(features(layer)) != []
    assert plain(features_of(found["ARCS"])) == plain(features(layer.companions["arcs"]))


def test_peaks_and_pits_load_as_spot_heights(tmp_path):
    heights = np.pad(np.pad([[9, 5, 2]], 1, constant_values=5), 1)
    dem = str(write_raster(tmp_path / "dem.tif", heights * 1.0, transform=(0, 14, 0, 100, 0, -20)))
    run_for_all("tree", INPUT=dem, OUTPUT="TEMPORARY_OUTPUT", load=True)
    (nodes,) = QgsProject.instance().mapLayers().values()
    pixels, labels = render(nodes, 1000)
    assert sorted(label.labelText for label in labels) == ["2", "9"]
    assert [pixels[500, x].argmax() for x in (350, 630)] == [0, 2]  # brown, and blue


@pytest.mark.parametrize("kind", ["raster", "triangles", "mesh"])
def test_an_index_beside_its_terrain_serves_the_command_and_the_reverse(dem, tmp_path, kind):
    path = {"raster": dem, "triangles": f"{tmp_path}/tin.gpkg", "mesh": f"{tmp_path}/tin.ply"}[kind]
    if kind != "raster":
        write(tin(open_terrain(dem)), path)
    traced = features(levelset(open_terrain(path), levels=[40, 55.5]))
    assert run_for_all("index", INPUT=path, COMPACT=True) == {"OUTPUT": f"{path}.ihx"}
    assert info(open_terrain(path)).index_compact

    index(open_terrain(path), overwrite=True)
    found = features_of(run_algorithm("levelset", INPUT=path, LEVELS="40 55.5", feedback=(log := Log())))
    assert (in_any_order(found), log.warnings) == (in_any_order(traced), [])
    assert plain(found) == plain(features(levelset(open_terrain(f"{path}.ihx"), levels=[40, 55.5])))


def test_an_index_is_a_terrain(dem):
    found = run_algorithm("index", INPUT=QgsRasterLayer(dem))
    assert not Path(f"{dem}.ihx").exists()
    direct, indexed = (features_of(run_algorithm("contours", INPUT=own, INTERVAL=10)) for own in (dem, found))
    assert plain(indexed) == plain(direct)


def test_no_index_goes_beside_a_copy(dem, tmp_path):
    write(tin(open_terrain(dem)), tmp_path / "tin.gpkg")
    layer = QgsVectorLayer(f"{tmp_path}/tin.gpkg")
    layer.setSubsetString("id < 100")
    with pytest.raises(QgsProcessingException, match="choose one for “Index”"):
        run_for_all("index", INPUT=layer)
