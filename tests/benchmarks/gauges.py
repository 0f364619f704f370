"""Catchments of 200 random gauges on rivers of over 10 km², beside Whitebox's: gauges.py DEM

Each gauge is the centre of a cell on one of Whitebox's rivers, and snaps to our nearest stream of 5 km².
"""

import sys
import time
from pathlib import Path

import numpy as np

from isohypse.engine import catchment, open_terrain
from isohypse.engine.terrain.measure import ground_units

sys.path.insert(0, str(Path(__file__).parents[1]))

from support.terrains import read_raster
from support.whitebox import d8_cells

if __name__ == "__main__":
    with open_terrain(sys.argv[1]) as terrain:
        grid = terrain.grid
        cell = grid.affine.cell_size * ground_units(grid.measure, np.mean(grid.extent[1::2]))
        theirs = d8_cells(read_raster(sys.argv[1]), cell) * cell.prod()
        rows, columns = np.random.default_rng(0).permutation(np.argwhere(theirs > 10e6))[:200].T
        points, ours, started = (
            np.column_stack(grid.centres(columns, rows)),
            np.zeros(200),
            time.perf_counter(),
        )
        for batch in catchment(terrain, points, snap_area=5e6, min_depth="all"):
            ours[batch.columns["point"] - 1] = batch.columns["area"]
    is_near = np.abs(ours / theirs[rows, columns] - 1) < 0.05
    print(f"seconds: {time.perf_counter() - started}")
    print(f"note: {np.count_nonzero(is_near)} of 200 are within 5%")
    for (x, y), one, other in zip(points[~is_near], ours[~is_near], theirs[rows, columns][~is_near]):
        print(f"{x:.9g} {y:.9g}: {one / 1e6:.1f} km² here, and {other / 1e6:.1f} by D8", file=sys.stderr)
