"""What the command must do as Windows runs it. All of it holds elsewhere too."""

import os
import signal
import subprocess
import sys
from pathlib import Path

from isohypse.engine.cli.console import Console
from support.bindings import ON_WINDOWS, files
from support.results import read_features, snapshot
from support.terrains import UTM, hills, write_raster

COMMAND = [sys.executable, "-c", "import sys; from isohypse.engine.cli import main; sys.exit(main())"]


def test_a_name_that_the_pipes_code_page_lacks(tmp_path):
    (folder := tmp_path / "Łódź 高").mkdir()
    line = ["contours", write_raster(folder / "höhe.tif", hills()), "-o", folder / "łódź.gpkg"]
    done = subprocess.run(
        [*COMMAND, *line], capture_output=True, env={**os.environ, "PYTHONIOENCODING": "cp1252"}
    )
    assert (done.returncode, b"Wrote" in done.stdout) == (0, True), done.stderr
    assert read_features(folder / "łódź.gpkg")


def test_wildcards_are_expanded(run):
    write_raster("t[1].tif", hills())
    write_raster("t[2].tif", hills(), transform=(UTM[0] + 500, *UTM[1:]))
    assert "100 columns" in run("info t*.tif")[1] == run("info t[?].tif")[1]
    assert "u*.tif does not exist" in run("info u*.tif")[2] or ON_WINDOWS


def test_one_geopackage_in_two_spellings(run):
    assert run("bands dem.tif -o two.gpkg --lines TWO.GPKG")[0] == 0
    found = [name for path in Path().iterdir() if path.suffix != ".tif" for name in files.layer_names(path)]
    assert sorted(found) == ["bands", "lines"]


def test_ctrl_c_leaves_the_earlier_output(run, tmp_path, monkeypatch):
    def interrupt(_console, fraction):
        if fraction > 0.5 and not raised:
            raised.append(True)
            signal.raise_signal(signal.SIGINT)

    line, raised = "bands dem.tif -i 5 -o out.gpkg --lines out.shp --overwrite --memory 1K", []
    run(line)
    before = snapshot(tmp_path)
    monkeypatch.setattr(Console, "progress", interrupt)
    signal.signal(
        signal.SIGINT, signal.default_int_handler
    )  # a shell turns it off for a job in the background
    assert run(line.replace("-i 5", "-i 2"))[::2] == (130, "isohypse: interrupted.\n")
    assert snapshot(tmp_path) == before
