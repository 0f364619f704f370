"""WhiteboxTools, as the peer that routes water from cell to cell. `make bench` installs it."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np

from .terrains import ROOT, read_raster, write_raster

WHITEBOX = ROOT / "build" / "whitebox" / "bin" / "whitebox_tools"


def d8_cells(heights, cell=(1, 1)):
    """The number of cells that drain through each, after Wang and Liu's fill."""
    with tempfile.TemporaryDirectory() as folder:
        write_raster(Path(folder, "dem.tif"), np.float64(heights), transform=(0, cell[0], 0, 0, 0, -cell[1]))
        for line in (
            "-r=FillDepressionsWangAndLiu --dem=dem.tif -o=filled.tif --fix_flats",
            "-r=D8FlowAccumulation -i=filled.tif -o=cells.tif --out_type=cells",
        ):
            subprocess.run([WHITEBOX, f"--wd={folder}", *line.split()], check=True, capture_output=True)
        return read_raster(Path(folder, "cells.tif"))
