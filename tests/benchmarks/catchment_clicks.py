"""Catchments at 100 random points of a prepared terrain, as the map tool asks: catchment_clicks.py DEM"""

import sys
import time
import warnings

import numpy as np

from isohypse.engine import catchment, info, open_terrain


def answer(terrain, points):
    started = time.perf_counter()
    vertices = sum(len(batch.coordinates) for batch in catchment(terrain, points, snap=150, min_depth="all"))
    return time.perf_counter() - started, vertices


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with open_terrain(sys.argv[1]) as terrain:
        extent, (preparing, _) = info(terrain).extent, answer(terrain, [])
        points = np.random.default_rng(0).uniform(extent[:2], extent[2:], (100, 2))
        answers = sorted(answer(terrain, point) for point in points)
    print(f"seconds: {np.median(answers, axis=0)[0]}")
    print(
        f"note: {preparing:.0f} s to prepare; slowest {answers[-1][0]:.2f} s, with {answers[-1][1]:,} "
        "vertices"
    )
