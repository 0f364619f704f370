"""The zip meets the plugin repository's rules, and works when the plugin manager installs it."""

import configparser
import json
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from isohypse.plugin.provider import algorithm_classes
from support.in_qgis import QGIS_DESKTOP, clean_profile
from support.meshes import write_layer, write_lidar
from support.terrains import ROOT, hills, write_raster


@pytest.fixture
def archive(tmp_path):
    subprocess.run([sys.executable, ROOT / "tools" / "plugin_zip.py", tmp_path / "dist"], check=True)
    (path,) = (tmp_path / "dist").iterdir()
    return path


def test_the_repositorys_rules(archive, tmp_path):
    with zipfile.ZipFile(archive) as opened:
        names = [Path(name) for name in opened.namelist()]
        opened.extractall(tmp_path)
    assert {name.parts[0] for name in names} == {"isohypse"}
    assert {name.suffix for name in names} == {
        "",
        ".py",
        ".txt",
        ".md",
        ".svg",
        ".model3",
        ".html",
        ".css",
        ".png",
    }
    assert not {"tests", "__pycache__"} & {part for name in names for part in name.parts}
    assert archive.stat().st_size < 25e6

    (metadata := configparser.ConfigParser()).read(tmp_path / "isohypse" / "metadata.txt")
    assert archive.name == f"isohypse-{metadata['general']['version']}.zip"
    assert {Path("isohypse", own) for own in ("LICENSE", metadata["general"]["icon"])} <= {*names}
    scan = subprocess.run(
        [sys.executable, "-m", "bandit", "-qr", "isohypse"], cwd=tmp_path, capture_output=True, text=True
    )
    assert scan.returncode == 0, scan.stdout


def test_installed_in_a_clean_profile_everything_runs(archive, tmp_path):
    points = write_layer(tmp_path / "points.gpkg", ["POINT (400253 3799812)"])
    orders = {
        "zip": str(archive),
        "click": [400_253, 3_799_812],
        "all": {
            "INPUT": str(write_raster(tmp_path / "dem.tif", hills())),
            "POINTS": str(points),
            "INTERVAL": 5,
            "SNAP": 40,
        },
        "levelset": {"LEVELS": "50"},
        "window": {"EXTENT": "400100,400200,3799700,3799800"},
        "lidar_map": {"INPUT": str(write_lidar(tmp_path / "ground.las"))},
    }
    (tmp_path / "orders.json").write_text(json.dumps(orders))
    environment = {**clean_profile(tmp_path), "TOUR": str(tmp_path), "QT_QPA_PLATFORM": "xcb"}
    options = [
        "--nologo",
        "--noversioncheck",
        "--profiles-path",
        tmp_path,
        "--code",
        ROOT / "tests/support/tour.py",
    ]
    subprocess.run(
        ["xvfb-run", "-a", QGIS_DESKTOP, *options], env=environment, cwd=tmp_path, timeout=200, check=True
    )

    report = json.loads((tmp_path / "report.json").read_text())
    assert "error" not in report, report["error"]
    assert report["folder"].startswith(str(tmp_path))
    outputs = report["outputs"]
    assert outputs.keys() == {kind().name() for kind in algorithm_classes()} | report["steps"].keys()
    if "needs the Python package laspy" in outputs["lidar_map"]:  # as on a stock QGIS
        assert "install" in outputs.pop("lidar_map")
    assert {name: sizes for name, sizes in outputs.items() if isinstance(sizes, str) or not min(sizes)} == {}
    assert {name: len(steps) for name, steps in report["steps"].items()} == {
        "lidar_map": 3,
        "depressions": 4,
        "pour_points": 4,
        "pond_storage": 2,
        "gauged_rivers": 2,
    }
    assert (report["kept"], report["is_unloaded"]) == (1, True)
