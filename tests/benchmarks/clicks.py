"""Queries at 100 random points of an open terrain, each with no block yet read: clicks.py TERRAIN"""

import sys
import time
import warnings

import numpy as np

from isohypse.engine import info, open_terrain, query
from isohypse.engine.terrain.cache import BlockCache


def answer(terrain, point):
    terrain.cache = BlockCache()
    started = time.perf_counter()
    vertices = sum(len(batch.coordinates) for batch in query(terrain, point))
    return time.perf_counter() - started, vertices


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with open_terrain(sys.argv[1]) as terrain:
        extent = info(terrain).extent  # which also blocks a TIN
        points = np.random.default_rng(0).uniform(extent[:2], extent[2:], (100, 2))
        answers = sorted(answer(terrain, point) for point in points)
    seconds, vertices = np.median(answers, axis=0)
    print(f"seconds: {seconds}")
    print(f"note: median {vertices:,.0f} vertices; slowest {answers[-1][0]:.3f} s, with {answers[-1][1]:,}")
