"""Every command on terrains that have next to nothing in them."""

from itertools import product
from pathlib import Path

import numpy as np
import pytest

from isohypse.engine.cli import main
from support.commands import WRITING, line_of
from support.terrains import write_raster

V = np.nan
TERRAINS = {
    "void": np.full((3, 3), V),
    "one sample": np.array([[40.0]]),
    "one row": np.array([[30.0, 60, 35]]),
    "one triangle": np.array([[30, V], [45, 60]]),
    "no triangle": np.array([[30, V], [V, 60]]),
    "flat": np.full((3, 3), 40.0),
}
AROUND_THE_POINT = (400_153, 100, 0, 3_799_712, 0, -80)


@pytest.mark.parametrize("name", TERRAINS)
def test_each_ends_in_a_result(name, tmp_path, monkeypatch, capsys, recwarn):
    monkeypatch.chdir(tmp_path)
    terrains = [write_raster(Path("dem.tif"), TERRAINS[name], transform=AROUND_THE_POINT)]
    if main(["index", "dem.tif", "-o", "dem.ihx"]) == 0:
        terrains.append("dem.ihx")
    assert ("nothing to index" in capsys.readouterr().err) == (name not in ("one triangle", "flat"))
    cleaning = ("--min-prominence", 1, "--min-area", 1, "--smooth", 1, "--simplify", 1)
    lines = [[command] for command in WRITING if command != "index"]
    lines += [[command, *cleaning] for command in ("contours", "bands", "nesting")]
    for terrain, (command, *more) in product(terrains, lines):
        assert main(line_of(command, terrain, *more, "--overwrite")) == 0, (command, capsys.readouterr().err)
    assert [str(warning.message) for warning in recwarn if warning.category is RuntimeWarning] == []
