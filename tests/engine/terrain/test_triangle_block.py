"""The block of triangles that grids and TINs share, against a surface that is linked by dictionaries."""

import numpy as np
import pytest

from isohypse.engine import contours, query, terrain_from_mesh
from isohypse.engine.arrays import NONE
from isohypse.engine.contour.trace import choice
from isohypse.engine.runtime.job import Job
from isohypse.engine.terrain.grid.blocks import GridBlocks
from isohypse.engine.terrain.half_edges import RimIds
from support.awkward import LEVELS, awkward_terrain
from support.results import Notes, features, in_any_order


@pytest.fixture
def blocks_of(shrink):
    shrink(block_side=3, block_triangles=7)
    with Job(None, Notes()) as job:
        yield lambda terrain: terrain.unsurveyed(job).blocks()


def corners_of(block):
    """By triangle: its three corners, each as its point and its height."""
    vertices = list(zip(block.points.tolist(), block.height.tolist()))
    return [tuple(vertices[at] for at in corners) for corners in block.start.reshape(-1, 3).tolist()]


def half_edges_of(blocks):
    """The two ends of every half-edge, by its id."""
    return {
        3 * number + side: (corners[side], corners[(side + 1) % 3])
        for block in blocks
        for number, corners in zip(block.number.tolist(), corners_of(block))
        for side in range(3)
    }


@pytest.mark.parametrize("seed", range(24))
def test_twins_are_the_half_edges_that_run_the_other_way(seed, blocks_of):
    terrain, surface = awkward_terrain(seed)
    division = blocks_of(terrain)
    blocks = [division.load(number) for number in division.numbers]
    ends = half_edges_of(blocks)
    assert len(ends) == 3 * len(surface.triangles)
    id_of = {pair: id for id, pair in ends.items()}
    for number, block in zip(division.numbers, blocks):
        every = np.arange(len(block.start))
        ids = block.half_edge_ids(every).tolist()
        assert block.twin_ids(every).tolist() == [id_of.get(ends[id][::-1], NONE) for id in ids]
        assert [division.holding(id) for id in ids] == [number] * len(ids)
        assert [block.half_edge_with(id) for id in ids] == every.tolist()
    rims = RimIds(*map(np.concatenate, zip(*(block.rim_ids() for block in blocks))))
    assert np.append(rims.id, NONE)[rims.twins()].tolist() == rims.beyond.tolist()


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("halo", [1, 2])
def test_a_halo_has_every_triangle_round_the_near_vertices(seed, halo, blocks_of):
    terrain, _ = awkward_terrain(seed)
    division = blocks_of(terrain)
    blocks = [division.load(number) for number in division.numbers]
    every, ends = {corners for block in blocks for corners in corners_of(block)}, half_edges_of(blocks)
    for number, own in zip(division.numbers, blocks):
        wanted = set(corners_of(own))
        for _ in range(halo):
            near = {vertex for corners in wanted for vertex in corners}
            wanted = {corners for corners in every if near & set(corners)}
        grown = division.load(number, halo)
        assert wanted <= set(corners_of(grown)) <= every
        assert grown.number[~grown.is_halo].tolist() == own.number.tolist()
        assert half_edges_of([grown]).items() <= ends.items()
        own_half_edges = np.flatnonzero(np.repeat(~grown.is_halo, 3))
        assert grown.twin_ids(own_half_edges).tolist() == own.twin_ids(np.arange(len(own.start))).tolist()
        assert (grown.twin[own_half_edges] == NONE).sum() == own.on_boundary.sum()


def test_a_pinched_vertex_gets_a_copy_for_each_fan(blocks_of):
    """Two triangles that meet at one vertex only."""
    bow_tie = terrain_from_mesh(
        [(0, 0, 5), (1, 1, 1), (1, -1, 2), (-1, 1, 3), (-1, -1, 4)], [(0, 1, 2), (0, 3, 4)]
    )
    block = blocks_of(bow_tie).load(0).widened()
    split = block.with_pinches_split()
    assert (len(block.height), len(split.height)) == (5, 6)
    assert corners_of(split) == corners_of(block)
    assert sorted(split.start[split.rim]) == list(range(6))


@pytest.mark.parametrize("seed", range(0, 24, 2))
def test_a_grid_gives_the_same_lines_as_plain_triangles(seed, shrink, monkeypatch):
    """So the grid's own tracer and walker are short cuts only."""

    def lines():
        terrain, surface = awkward_terrain(seed, scale=2)
        points = [
            np.mean([surface.xy(*corner) for corner in triangle], axis=0) for triangle in surface.triangles
        ]
        mapped = features(contours(terrain, levels=LEVELS, diagonals=True, feedback=Notes()))
        walked = features(query(terrain, points[::9], feedback=Notes()))
        return in_any_order(mapped, "elev", "kind", "nesting"), in_any_order(walked, "point", "elev")

    shrink(block_side=3)
    by_squares = lines()
    monkeypatch.setattr(choice, "Grid", type(None))
    monkeypatch.setattr(GridBlocks, "load_for_query", lambda blocks, number, *_: blocks.load(number))
    assert lines() == by_squares
    assert all(by_squares)
