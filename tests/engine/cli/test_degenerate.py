"""Every command on terrains that have next to nothing in them."""

from itertools import product
from pathlib import Path

import numpy as np
import pytest

from isohypse.engine.cli import main
from support.commands import WRITING, line_of
from support.results import read_shapes
from support.terrains import read_raster, write_raster

V = np.nan
TERRAINS = {
    "void": np.full((3, 3), V),
    "one sample": np.array([[40.0]]),
    "one row": np.array([[30.0, 60, 35]]),
    "one triangle": np.array([[30, V], [45, 60]]),
    "no triangle": np.array([[30, V], [V, 60]]),
    "flat": np.full((3, 3), 40.0),
}
AROUND_THE_POINT = (400_163, 100, 0, 3_799_712, 0, -80)

AREAS = {"one triangle": 100 * 80 / 2, "flat": 200 * 160}
# The levels at 30 and 60 meet the triangle at a corner only, and so make no line.
FEATURES = {
    "one triangle": {
        "contours": 14,
        "topomap": 13,  # the corner above 58 has 35.6 m², which at 1:5,000 is too small to draw
        "bands": 6,
        "nesting": 5,
        "levelset": 2,
        "query": 1,
        "tree": 2,
        "flood": 2,
        "network": 2,
        **dict.fromkeys(["watersheds", "assign", "flow", "tin", "window"], 1),
    },
    "flat": {
        "bands": 1,
        "watersheds": 1,
        "assign": 8,
        "tin": 8,
        "window": 4,
        "flow": 1,
        "tree": 2,
        "flood": 2,
        "network": 2,
    },
}


def results_of(command, terrain, *more):
    """Run a command, and return its main layer's features with their shapes."""
    line = line_of(command, terrain, *more, "--overwrite")
    line[line.index("-o") + 1] = "result.gpkg"
    Path("result.gpkg").unlink(missing_ok=True)
    assert main(line) == 0, line
    return read_shapes("result.gpkg")


@pytest.mark.parametrize("name", TERRAINS)
def test_each_gives_the_right_result(name, tmp_path, monkeypatch, capsys, recwarn):
    monkeypatch.chdir(tmp_path)
    terrains = [write_raster(Path("dem.tif"), TERRAINS[name], transform=AROUND_THE_POINT)]
    if main(["index", "dem.tif", "-o", "dem.ihx"]) == 0:
        terrains.append("dem.ihx")
    assert ("nothing to index" in capsys.readouterr().err) == (name not in AREAS)
    for terrain, command in product(terrains, WRITING.keys() - {"index"}):
        assert main(line_of(command, terrain, "--overwrite")) == 0, (command, capsys.readouterr().err)
        capsys.readouterr()
        if command == "fill":
            assert np.where(read_raster("out.tif") < 0, V, read_raster("out.tif")) == pytest.approx(
                TERRAINS[name], nan_ok=True
            )
            continue
        if command == "dem":
            area = 16 * np.count_nonzero(read_raster("out.tif") > 0)
            assert area == pytest.approx(AREAS.get(name, 0), rel=0.06)
            continue
        found = results_of(command, terrain)
        assert len(found) == FEATURES.get(name, {}).get(command, 0), command
        assert found or "warning" in capsys.readouterr().err, command
        if command in ("bands", "watersheds", "assign", "tin"):  # which cover the terrain
            assert sum(feature.shape.area for feature in found) == pytest.approx(AREAS.get(name, 0)), command
    assert [str(warning.message) for warning in recwarn if warning.category is RuntimeWarning] == []


@pytest.mark.parametrize("name", TERRAINS)
def test_generalised_bands_still_cover_the_terrain(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    dem = write_raster(Path("dem.tif"), TERRAINS[name], transform=AROUND_THE_POINT)
    cleaning = ("--min-prominence", 1, "--min-area", 1, "--smooth", 1, "--simplify", 1)
    for command in ("contours", "nesting", "bands"):
        found = results_of(command, dem, *cleaning)
        assert len(found) == FEATURES.get(name, {}).get(command, 0), command
    assert sum(band.shape.area for band in found) == pytest.approx(AREAS.get(name, 0))
