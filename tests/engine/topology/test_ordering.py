"""The level ordering and the stretching, by brute force at every level."""

import random

import numpy as np
import pytest

from isohypse.engine import Resources, level_ordering
from isohypse.engine.runtime.job import Job
from isohypse.engine.topology.arcs import lay_out
from isohypse.engine.topology.ordered_block import ordered_blocks_of
from isohypse.engine.topology.ordering import Ordering
from isohypse.engine.topology.stretching import lifts
from isohypse.engine.topology.trees import contour_tree
from support.awkward import awkward_terrain, rough_terrain
from support.results import Notes, triangles_of
from support.sweeps import Sphere, broken_conditions, ids_of, runs


def seeded(seed, shrink):
    if seed % 4:
        shrink(block_side=2 + seed % 5, block_triangles=6 + seed % 30, chunk_rows=200)
    terrain, surface = (awkward_terrain if seed % 3 else rough_terrain)(seed)
    sphere, id_of = Sphere(surface), ids_of(surface, triangles_of(terrain))
    return (
        terrain,
        {level: [[id_of[own] for own in ring] for ring in sphere.rings(level)] for level in sphere.levels()},
        id_of,
    )


def order_of(terrain):
    layer = level_ordering(terrain, resources=Resources(memory=1), feedback=Notes())
    return [number for batch in layer for (number,) in batch.rows()]


def faults(order, rings_at):
    rank = {number: at for at, number in enumerate(order)}
    return {
        fault
        for rings in rings_at.values()
        for fault in broken_conditions([[rank[own] for own in ring] for ring in rings])
    }


@pytest.mark.parametrize("seed", range(240))
def test_c1_and_c2_hold_at_every_level(seed, shrink):
    terrain, rings_at, id_of = seeded(seed, shrink)
    order = order_of(terrain)
    assert sorted(order) == sorted(id_of.values())
    assert faults(order, rings_at) == set()


def test_a_spoiled_ordering_is_caught(shrink):
    terrain, rings_at, _ = seeded(0, shrink)
    order = order_of(terrain)
    assert "C1" in faults(order[::-1], rings_at)
    level, (one, other, *_) = next(
        (level, long)
        for level, rings in rings_at.items()
        if len(long := [ring for ring in rings if ring[1:]]) > 1
    )
    interleaved = [one[0], other[0], *one[1:], *other[1:]]
    assert faults(interleaved, {level: [one, other]}) == {"C2"}
    random.Random(0).shuffle(order)
    assert faults(order, rings_at) == {"C1", "C2"}


def most_ranges(terrain, rings_at, *, stretched):
    """Of any ring, among the triangles that are alive at its stretched height."""
    with Job(None, Notes()) as job:
        blocks = ordered_blocks_of(terrain, job)
        if not (tree := contour_tree(blocks)):
            return 0
        ordering, (arcs, number) = Ordering(blocks, tree), lay_out(tree, lifts(tree) * stretched)
        found = blocks.map(
            lambda at, block: (block.id, *ordering.ranks(at)[:3], block.height[block.start].reshape(-1, 3))
        )
        ids, rank, pit, peak, heights = map(np.concatenate, zip(*found))
    sloping = np.flatnonzero(np.ptp(heights, axis=1) > 0)
    ids, pit, peak, heights = (
        column[sloping[np.argsort(rank[sloping])]] for column in (ids, number[pit], number[peak], heights)
    )
    low, high = heights.min(axis=1), heights.max(axis=1)
    birth = arcs.lift[arcs.carrying(pit, peak, np.nextafter(low, np.inf))] + 1j * low
    death, most = arcs.lift[arcs.carrying(pit, peak, high)] + 1j * high, 0
    for level, rings in rings_at.items():
        carriers = []
        for ring in rings:
            is_own = np.isin(ids, ring)
            (arc,) = set(arcs.carrying(pit[is_own], peak[is_own], np.full(len(ring), level)).tolist())
            is_alive = (birth < arcs.lift[arc] + 1j * level) & (arcs.lift[arc] + 1j * level <= death)
            assert is_alive[is_own].all()
            most = max(most, sum(runs(is_own[is_alive].tolist())))
            carriers.append(arc)
        assert len(set(carriers)) == len(rings)
    return most


@pytest.mark.parametrize("seed", range(300, 400))
def test_a_stretched_contour_is_at_most_three_ranges(seed, shrink):
    assert most_ranges(*seeded(seed, shrink)[:2], stretched=True) <= 3


def test_without_stretching_it_may_be_more(shrink):
    assert max(most_ranges(*seeded(seed, shrink)[:2], stretched=False) for seed in range(300, 340, 3)) > 3
