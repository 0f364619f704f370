import numpy as np
import pytest

from isohypse.engine.cli import main
from support.terrains import hills, write_raster


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder that holds dem.tif. Returns the status, the output and the errors."""

    def run(line):
        try:
            status = main(line.split())
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    monkeypatch.chdir(tmp_path)
    write_raster(tmp_path / "dem.tif", np.round(hills()))
    return run
