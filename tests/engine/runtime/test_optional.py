"""A missing package disables its own feature, with advice that fits the system."""

import sys

import numpy as np
import pytest

from isohypse.engine import InputError
from isohypse.engine.io.read.points import pdal
from isohypse.engine.runtime import optional
from support.meshes import write_layer, write_lidar, write_ply
from support.results import snapshot


@pytest.mark.parametrize(
    ("package", "line"),
    [
        ("laspy", "contours points.laz"),
        ("shapely", "contours tin.ply --mask mask.gpkg"),
        ("matplotlib", "contours dem.tif --preview out.png"),
        ("distributed", "contours dem.tif --scheduler tcp://127.0.0.1:1"),
    ],
)
def test_only_its_own_feature_goes(run, tmp_path, monkeypatch, package, line):
    write_lidar(tmp_path / "points.laz")
    monkeypatch.setattr(pdal, "command", lambda: None)
    write_ply(tmp_path / "tin.ply", np.eye(3), [[0, 1, 2]])
    write_layer(tmp_path / "mask.gpkg", ["POLYGON ((0 0, 2 0, 0 2, 0 0))"])
    for name in {package, *(name for name in sys.modules if name.startswith(f"{package}."))}:
        monkeypatch.setitem(sys.modules, name, None)
    before = snapshot(tmp_path)
    status, _, errors = run(f"{line} -o out.gpkg")
    assert (status, snapshot(tmp_path)) == (2, before)
    assert f"needs the Python package {package}" in errors
    assert run("bands dem.tif -o out.gpkg")[0] == 0


def test_points_need_no_scipy(run, tmp_path, monkeypatch):
    (tmp_path / "points.csv").write_text("x,y,z\n0,0,0\n1,0,1\n0,1,2\n")
    for name in {"scipy", *(name for name in sys.modules if name.startswith("scipy."))}:
        monkeypatch.setitem(sys.modules, name, None)
    assert run("contours points.csv -o out.gpkg")[0] == 0


@pytest.mark.parametrize(
    ("system", "package", "advice"),
    [
        ("conda", "laspy", "conda install -c conda-forge laspy lazrs-python"),
        ("Debian", "matplotlib", "sudo apt install python3-matplotlib"),
        ("Debian", "laspy", 'pip install --user --break-system-packages "laspy[lazrs]"'),
        ("venv", "matplotlib", f'"{sys.executable}" -m pip install "matplotlib"'),
        ("win32", "matplotlib", "OSGeo4W Shell: python -m pip install"),
        ("darwin", "matplotlib", "Python console: import pip"),
    ],
)
def test_the_advice_fits_the_system(tmp_path, monkeypatch, system, package, advice):
    (tmp_path / ("conda-meta" if system == "conda" else "lib")).mkdir()
    with monkeypatch.context() as patch:
        patch.setattr(sys, "prefix", str(tmp_path))
        patch.setattr(optional, "_belongs_to_system", lambda: system == "Debian")
        patch.setattr(optional.shutil, "which", lambda program: program)
        patch.setitem(sys.modules, package, None)
        if system in ("win32", "darwin"):
            patch.setattr(sys, "platform", system)
            patch.setitem(sys.modules, "qgis.core", None)
        else:
            patch.delitem(sys.modules, "qgis.core", raising=False)
        with pytest.raises(InputError) as refusal:
            optional.require(package, "This")
    assert advice in str(refusal.value)
