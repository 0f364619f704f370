"""The engine against a plain triangle-by-triangle tracer."""

import itertools
import random

import numpy as np
import pytest

from isohypse.engine import Resources
from isohypse.engine.contour import mapping
from isohypse.engine.contour.trace.tracing import trace
from support.checks import assert_same_rings
from support.reference import GridSurface
from support.results import lines_of
from support.terrains import TRANSFORMS, awkward_grid

LEVELS = [0.5, 1, 1.25, 2, 3, 3.5, 4, 5]
ON_DISK = Resources(memory=1)


def crossed_edges(line, transform):
    """A name for the edge under each vertex. The two diagonals of a square share one."""
    x, a, b, y, c, d = transform
    columns, rows = np.linalg.solve([[a, b], [c, d]], (line.points - [x, y]).T) - 0.5

    def doubled(places):
        return np.where(abs(places - np.round(places)) < 1e-9, 2 * np.round(places), 2 * np.floor(places) + 1)

    return list(zip(doubled(rows).tolist(), doubled(columns).tolist()))


def assert_same_as_reference(heights, levels, transform=TRANSFORMS["north up"], diagonals=False):
    found = lines_of(heights, transform=transform, levels=levels, diagonals=diagonals, resources=ON_DISK)
    expected = {}
    for line in GridSurface(heights, transform).lines(levels, diagonals=diagonals):
        names = [tuple(np.sum(list(edge), axis=0).tolist()) for edge in line.edges]
        expected[line.level, frozenset(names)] = line, names
    assert len(found) == len(expected)

    matches = []
    for line in found:
        names = crossed_edges(line, transform)
        wanted, wanted_names = expected.pop((line.elev, frozenset(names)))
        turn = wanted_names.index(names[0])
        order = (np.arange(len(names)) + turn) % (len(names) - wanted.closed)
        assert names == [wanted_names[index] for index in order]
        assert np.abs(line.points - wanted.points[order]).max() < 2.1e-6
        assert line.closed == wanted.closed == (line.points[0] == line.points[-1]).all()
        matches.append((line, wanted.ring))

    assert_same_rings(found, matches)


@pytest.mark.parametrize("seed", range(150))
def test_grids_with_ties_and_voids_in_tiny_blocks(seed, shrink):
    shrink(block_side=2 + seed % 2)
    transform = list(TRANSFORMS.values())[seed % len(TRANSFORMS)]
    assert_same_as_reference(awkward_grid(seed), LEVELS, transform, diagonals=seed % 4 < 2)


@pytest.mark.parametrize("seed", range(1000, 1040))
def test_grids_with_ties_and_voids_in_one_block(seed):
    transform = list(TRANSFORMS.values())[seed % len(TRANSFORMS)]
    assert_same_as_reference(awkward_grid(seed, largest=20), LEVELS, transform, diagonals=seed % 2 == 0)


@pytest.mark.parametrize("seed", range(2000, 2030))
def test_blocks_may_be_stitched_in_any_order(seed, shrink, monkeypatch):
    def shuffled(*arguments, **options):
        fragments = list(trace(*arguments, **options))
        random.Random(seed).shuffle(fragments)
        return fragments

    shrink()
    monkeypatch.setattr(mapping, "trace", shuffled)
    assert_same_as_reference(awkward_grid(seed), LEVELS)


@pytest.mark.parametrize("diagonals", [False, True])
def test_every_configuration_of_a_square(diagonals):
    """Two heights below the level, one on it, two above it, and a void. Voids keep the squares apart."""
    squares = np.array(list(itertools.product([0, 1, 2, 3, 4, np.nan], repeat=4))).reshape(-1, 2, 2)
    for some in np.array_split(squares, 36):
        spaced = np.pad(some, [(0, 0), (0, 1), (0, 0)], constant_values=np.nan).reshape(-1, 2)
        assert_same_as_reference(spaced, [2], diagonals=diagonals)


@pytest.mark.parametrize("dtype", [np.uint8, np.int16, np.uint32, np.int64, np.float32])
def test_every_type_of_sample_with_many_levels(dtype, shrink):
    shrink(block_side=3, most_crossings=10_000)
    heights = np.random.default_rng(1).integers(0, 40, (4, 5)).astype(dtype)
    assert_same_as_reference(heights, np.arange(0, 40, 2.5).tolist())
