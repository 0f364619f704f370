"""pip installs all that every command needs, where the system offers no GDAL. These fetch packages."""

import os
import subprocess
import sys

import pytest

from support.commands import WRITING, line_of
from support.meshes import write_lidar
from support.terrains import ROOT, hills, write_raster

pytestmark = pytest.mark.slow

PYTHON = os.environ.get("ISOHYPSE_PYTHON", sys.executable)


def run(*line):
    done = subprocess.run(list(map(str, line)), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def as_wheel(folder):
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder, ROOT)
    (wheel,) = folder.glob("*.whl")
    return wheel.as_uri()


@pytest.mark.parametrize("source", [as_wheel, lambda _: f"git+{ROOT.as_uri()}"], ids=["wheel", "git"])
def test_every_command_runs(source, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    url, programs = source(tmp_path), tmp_path / "clean" / "bin"
    dem, command = write_raster(tmp_path / "dem.tif", hills()), programs / "isohypse"
    run(PYTHON, "-m", "venv", programs.parent)
    run(programs / "pip", "install", url)
    assert (
        run(programs / "python", "-c", "import importlib.util as u; print(u.find_spec('osgeo'))") == "None\n"
    )
    assert "50 columns by 40 rows" in run(command, "info", dem)
    for name in WRITING:
        assert run(command, *line_of(name, dem, "--overwrite")).startswith(("Wrote", "Indexed"))

    run(programs / "pip", "install", "isohypse[cluster,lidar,plot]")
    run(command, "contours", write_lidar(tmp_path / "a.laz"), "-o", "a.gpkg", "--preview", "a.png")
    run(programs / "python", "-c", "import distributed")
    assert (tmp_path / "a.png").stat().st_size > 10_000
