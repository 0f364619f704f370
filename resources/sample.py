"""The sample terrain: eroded hills, a volcano with a crater, and a void.

    python -m isohypse.resources.sample sample.tif

It is made up, though placed in UTM zone 31N so that it has a CRS. Rivers cut its valleys: each cell
sinks towards its steepest neighbour, and the faster the more ground drains through it.
"""

from __future__ import annotations

import sys

import numpy as np

from ..engine.arrays import Floats, Ints
from ..engine.io.gdal.crs import parse_crs
from ..engine.io.gdal.rasters import write_geotiff
from ..engine.terrain.space import Affine

SHAPE = (200, 300)
TRANSFORM = Affine(500_000.0, 10.0, 0.0, 5_002_000.0, 0.0, -10.0)
CRS = "EPSG:32631"

_EROSION_STEPS = 40
_NEIGHBOURS = [(down, right) for down in (-1, 0, 1) for right in (-1, 0, 1) if down or right]


def sample_heights() -> Floats:
    """In metres, with NaN in the void."""
    random = np.random.default_rng(7)
    # Measuring distances on warped ground keeps every shape from looking drawn with compasses.
    row, column = np.indices(SHAPE) + 4 * np.array([_noise(random, 2.4), _noise(random, 2.4)])

    def distance(to_row: float, to_column: float) -> Floats:
        away: Floats = np.hypot(row - to_row, column - to_column)
        return away

    def mound(at_row: float, at_column: float, radius: float) -> Floats:
        rise: Floats = np.exp(-((distance(at_row, at_column) / radius) ** 2))
        return rise

    hills = 190 * mound(55, 65, 58) + 120 * mound(150, 110, 42) + 90 * mound(25, 160, 36)
    volcano = 330 * np.exp(-np.hypot(distance(100, 215), 10) / 48)
    ground = _eroded(hills + volcano + 0.25 * (SHAPE[0] - row) + 5 * _noise(random, 1.7))
    ground += 30 * np.exp(-(((distance(100, 215) - 19) / 7) ** 2)) - 125 * mound(100, 215, 13)
    heights: Floats = np.where(distance(140, 38) < 13, np.nan, 300 + _creep(ground))
    return heights


def _noise(random: np.random.Generator, steepness: float) -> Floats:
    """Fractal, with a standard deviation of 1. A steeper spectrum is smoother."""
    frequency = np.hypot(np.fft.fftfreq(SHAPE[0], 1)[:, None], np.fft.rfftfreq(SHAPE[1], 1)) + 0.01
    noise = np.fft.irfft2(np.fft.rfft2(random.standard_normal(SHAPE)) / frequency**steepness, SHAPE)
    scaled: Floats = (noise - noise.mean()) / noise.std()
    return scaled


def _eroded(ground: Floats) -> Floats:
    for _ in range(_EROSION_STEPS):
        receiver, run = _steepest_descent(ground)
        power = 0.035 * np.sqrt(_catchments(receiver)) / run
        before = after = ground.ravel()
        for _ in range(10):
            after = (before + power * after[receiver]) / (1 + power)
        ground = 0.75 * after.reshape(SHAPE) + 0.25 * _creep(after.reshape(SHAPE))
    return ground


def _steepest_descent(ground: Floats) -> tuple[Ints, Floats]:
    """The cell that each one drains to, which is itself in a pit, and how far that is."""
    cells = np.arange(ground.size).reshape(SHAPE)
    runs = np.hypot(*np.transpose(_NEIGHBOURS))
    slopes = (ground - _around(ground)) / runs[:, None, None]
    way = slopes.argmax(axis=0)
    receiver = np.where(slopes.max(axis=0) > 0, np.take_along_axis(_around(cells), way[None], 0)[0], cells)
    return receiver.ravel(), runs[way].ravel()


def _catchments(receiver: Ints) -> Floats:
    """How many cells drain through each, from up to 256 cells away, by doubling the reach."""
    size = len(receiver)
    onward = np.append(np.where(receiver == np.arange(size), size, receiver), size)
    area: Floats = np.ones(size + 1)
    for _ in range(8):
        area, onward = area + np.bincount(onward, area, size + 1), onward[onward]
    return area[:size]


def _creep(ground: Floats) -> Floats:
    smoothed: Floats = (ground + _around(ground).sum(axis=0)) / 9
    return smoothed


def _around(values: Ints) -> Ints:
    padded = np.pad(values, 1, "edge")
    return np.array([padded[1 + down :, 1 + right :][: SHAPE[0], : SHAPE[1]] for down, right in _NEIGHBOURS])


def write_sample(path: str) -> None:
    write_geotiff(path, sample_heights().astype(np.float32), TRANSFORM, parse_crs(CRS), np.nan)


if __name__ == "__main__":
    write_sample(sys.argv[1] if len(sys.argv) > 1 else "sample.tif")
