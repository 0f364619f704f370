"""Terrains for tests: seeded awkward ones, raster files, and the real DEMs beside the checkout."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pytest

from .bindings import files

ROOT = Path(__file__).resolve().parents[2]
REAL_DATA = ROOT.parent / "shared" / "data"
REAL_INTERVALS = {"prairie.tif": 0.25, "bigtujunga.tif": 20, "texas.tif": 5, "N43E006.hgt": 100}
REAL_TINS = {  # with their vertices
    "mesh/example.slf": 13_541,
    "mesh/mesh_with_numbering_gaps.2dm": 5,
    "mesh/quad_and_line.2dm": 4,
    "mesh/quad_and_triangle_scientific.2dm": 5,
    "mesh/regular_grid.2dm": 1976,
    "points/Topography.laz": 8159,
    "points/autzen_trim.laz": 26_107,
}

TRANSFORMS = {
    "north up": (0, 1, 0, 0, 0, -1),
    "south up": (-7, 2, 0, 3, 0, 0.5),
    "east to west": (500, -1, 0, 40, 0, -1),
    "rotated": (10, 0.8, 0.6, 20, 0.6, -0.8),
    "sheared and mirrored": (0, 1, 0.4, 0, 0.2, 1),
}
UTM = (400_000, 10, 0, 3_800_000, 0, -10)


def real_data(name):
    if not (REAL_DATA / name).exists():
        pytest.skip(f"{name} is other people's data, and is not in {REAL_DATA}")
    return REAL_DATA / name


def real_dem(name):
    return real_data(f"dem/{name}")


def awkward_grid(seed, largest=11):
    """A few whole heights, so that ties and flats are everywhere; most seeds have voids too."""
    random = np.random.default_rng(seed)
    shape = random.integers(2, largest + 1, 2)
    heights = random.integers(0, random.integers(2, 7), shape).astype(float)
    if seed % 3 == 0:  # terraces, for deep nesting
        rows, columns = np.indices(shape)
        inward = np.minimum.reduce([rows, columns, rows[::-1], columns[:, ::-1]])
        heights = np.where(random.random(shape) < 0.85, random.integers(0, 6, largest)[inward], heights)
    heights[random.random(shape) < random.choice([0, 0.03, 0.1, 0.3])] = np.nan
    return heights


def hills(rows=40, columns=50, seed=0):
    """Smooth ground between about 0 and 100, with no ties."""
    random = np.random.default_rng(seed)
    y, x = np.indices((rows, columns))
    waves = random.normal(0, 0.25, (8, 2))
    return 50 + sum(8 * np.sin(a * x + b * y + random.uniform(0, 6)) for a, b in waves)


def write_raster(
    path, heights, *, transform=UTM, crs="EPSG:32611", driver="GTiff", options=(), has_alpha=False, **band
):
    """`heights` may have a first axis of bands. `band` may give nodata, scale and offset."""
    files.write_bands(
        path, heights.reshape(-1, *heights.shape[-2:]), transform, crs, driver, options, has_alpha, band
    )
    return path


def read_raster(path):
    return files.read_band(path)[0]


def rotated_valley(degrees, noise=0, rounding=0):
    """A valley between two planar sides, on 241 x 241 cells of 1 m, with its catchment known in closed form.

    Return the heights, the pour point, and a function for the true area above any point on the valley's axis.
    """
    rows, columns, turn = *np.indices((241, 241)), np.exp(1j * np.radians(degrees))
    turned = (columns - 120 + 1j * (120 - rows)) / turn
    heights = 100 + 0.05 * (60 - abs(turned.real - 60)) + 0.03 * abs(turned.imag)
    heights += np.random.default_rng(0).normal(0, noise, heights.shape)
    centre = 120.5 + 120.5j
    pour_point = centre - 50 * turn

    def area_above(x, y):
        return 0.6 * (60 - ((complex(x, y) - centre) / turn).real) ** 2

    return (
        np.round(heights / rounding) * rounding if rounding else heights,
        (pour_point.real, pour_point.imag),
        area_above,
    )
