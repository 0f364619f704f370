"""The contour tree and the prominences, against a plain sweep."""

import itertools
from collections import Counter

import numpy as np
import pytest
import shapely

from isohypse.engine import (
    InputError,
    info,
    nesting,
    open_terrain,
    terrain_from_array,
    terrain_from_mesh,
    tin,
    tree,
)
from support.awkward import awkward_terrain, rough_terrain, slit_mesh
from support.reference import MeshSurface
from support.results import Notes, features, shapes_of
from support.sweeps import Parts, Sphere
from support.terrains import REAL_INTERVALS, REAL_TINS, real_data


def tree_of(terrain, **options):
    """The nodes by id, and the arcs."""
    nodes, arcs = map(features, tree(terrain, feedback=Notes(), **options).with_companions())
    assert [node.id for node in nodes] == list(range(1, len(nodes) + 1))
    return {node.id: node for node in nodes}, arcs


def cut_at(level, nodes, arcs):
    return [arc for arc in arcs if (nodes[arc.parent].elev < level) != (nodes[arc.child].elev < level)]


def pairs_of(nodes, kind):
    return sorted(
        (node.elev, nodes[node.partner].elev) for node in nodes.values() if node.kind == kind and node.partner
    )


def assert_is_a_forest(nodes, arcs, pieces):
    parts, degree = Parts(), Counter(end for arc in arcs for end in (arc.parent, arc.child))
    for arc in arcs:
        assert parts.find(arc.parent) != parts.find(arc.child)
        parts.join(arc.parent, arc.child)
        assert arc.points.tolist() == [*nodes[arc.parent].points.tolist(), *nodes[arc.child].points.tolist()]
        assert (nodes[arc.child].elev - nodes[arc.parent].elev) * (1 if arc.kind == "hill" else -1) >= 0
    assert len(nodes) - len(arcs) == pieces
    for node in nodes.values():
        assert (degree[node.id] > 1) == (node.kind == "saddle")
        if node.partner and node.kind in ("peak", "pit"):
            assert nodes[node.partner].kind == "saddle"
            assert (
                node.prominence == abs(node.elev - nodes[node.partner].elev) <= nodes[node.partner].prominence
            )


@pytest.mark.parametrize("seed", range(120))
def test_against_a_sweep(seed, shrink):
    if seed % 4:
        shrink(block_side=1 + seed % 5, block_triangles=4 + seed % 30, chunk_rows=200)
    terrain, surface = (awkward_terrain if seed % 3 else rough_terrain)(seed)
    sphere, pieces = Sphere(surface), set(surface.piece_of.values())
    for least in (0, 2, 9):
        nodes, arcs = tree_of(terrain, min_prominence=least)
        assert_is_a_forest(nodes, arcs, len(pieces))
        for kind, sign in (("peak", 1), ("pit", -1)):
            assert pairs_of(nodes, kind) == sorted(
                pair for pair in sphere.pairs(sign) if abs(pair[0] - pair[1]) >= least
            )
        lows = [min(surface.heights[start] for start, _ in loop) for loop in sphere.loops]
        assert sorted(node.elev for node in nodes.values() if node.kind == "edge") == sorted(lows)

    nodes, arcs = tree_of(terrain)
    heights = [
        [surface.heights[at] for own in surface.triangles if surface.piece_of[own] == piece for at in own]
        for piece in pieces
    ]
    tops = [
        (node.elev, node.prominence) for node in nodes.values() if node.kind == "peak" and not node.partner
    ]
    assert sorted(tops) == sorted((max(own), max(own) - min(own)) for own in heights)
    for level in sphere.levels()[:: 1 + len(sphere.levels()) // 6]:
        rings = {line.ring for line in surface.lines([level], diagonals=True)}
        expected = Counter("hill" if ring.area > 0 else "depression" for ring in rings)
        assert Counter(arc.kind for arc in cut_at(level, nodes, arcs)) == expected


@pytest.mark.parametrize("seed", range(6))
def test_slits(seed, shrink):
    shrink(block_triangles=9, chunk_rows=200)
    mesh = slit_mesh(6 * seed)
    nodes, _ = tree_of(terrain_from_mesh(*mesh))
    assert pairs_of(nodes, "peak") == sorted(Sphere(MeshSurface(*mesh)).pairs(1))


@pytest.mark.parametrize("name", [*(f"dem/{name}" for name in REAL_INTERVALS), *list(REAL_TINS)[-3:]])
def test_a_level_cuts_as_many_arcs_as_it_has_rings(name):
    with open_terrain(real_data(name)) as terrain:
        about, (nodes, arcs) = info(terrain), tree_of(terrain)
        levels = np.linspace(about.min, about.max, 6)[1:-1] + 0.0123456
        rings = Counter(ring.elev for ring in features(nesting(terrain, levels=levels, table=True)))
    assert {level: len(cut_at(level, nodes, arcs)) for level in levels} == rings


def test_a_crater_spills_at_the_lowest_of_its_rim():
    heights = np.pad([[9, 8, 9], [7, 2, 8], [9, 8, 12]], 1)
    nodes, _ = tree_of(terrain_from_array(heights), min_prominence=3)
    (pit,) = (node for node in nodes.values() if node.kind == "pit")
    assert (pit.prominence, pit.points.tolist(), nodes[pit.partner].points.tolist()) == (
        5,
        [[2.5, 2.5]],
        [[1.5, 2.5]],
    )
    assert [node.kind for node in nodes.values()] == ["edge", "pit", "saddle", "peak"]


def test_a_depression_that_holds_a_void_is_never_pruned():
    nodes, _ = tree_of(
        terrain_from_array(np.pad(np.pad([[np.nan]], 1, constant_values=4), 1, constant_values=5)),
        min_prominence=99,
    )
    assert Counter(node.kind for node in nodes.values()) == {"edge": 2, "saddle": 1, "peak": 1}


def test_no_surface_gives_empty_layers_and_one_warning():
    notes = Notes()
    assert [
        features(layer) for layer in tree(terrain_from_array([[1, 2]]), feedback=notes).with_companions()
    ] == [[], []]
    assert len(notes.warnings) == 1


def test_a_surface_with_a_handle_is_refused():
    """Two ramps cross over each other between the same two banks."""
    cells = [(x, y, 0) for x, y in itertools.product(range(5), repeat=2) if {x, y} & {0, 4}]
    cells += [(2, y, 1) for y in (1, 2, 3)] + [(x, 2, -1) for x in (1, 2, 3)]
    corners = [
        (x + dx, y + dy, lift * (min(x + dx, y + dy) > 1 and max(x + dx, y + dy) < 4))
        for x, y, lift in cells
        for dx, dy in ((0, 0), (1, 0), (1, 1), (0, 1))
    ]
    with pytest.raises(InputError, match="lie over one another"):
        tree_of(terrain_from_mesh(corners, np.arange(len(corners)).reshape(-1, 4)))


def test_lists_long_enough_to_be_walked():
    """Those are ranked in another way, which must suit the narrow integers of Windows too."""
    noise = np.random.default_rng(0).random((120, 120))
    kinds = [node.kind for node in features(tree(terrain_from_array(np.pad(1 + noise, 1))))]
    lowest = np.lib.stride_tricks.sliding_window_view(noise, (3, 3)).min(axis=(2, 3))
    assert kinds.count("pit") == (noise[1:-1, 1:-1] == lowest).sum() > 1000


@pytest.mark.parametrize("seed", range(12))
def test_nodes_on_the_edge_of_the_terrain_or_of_a_void_are_marked(seed, shrink):
    shrink()
    random = np.random.default_rng(seed)
    heights = np.where(random.random((9, 11)) < 0.08, np.nan, random.random((9, 11)))
    terrain = terrain_from_array(heights)
    edge = shapely.union_all([own.shape for own in shapes_of(tin, terrain)]).boundary
    nodes, _ = tree_of(terrain, mark_edge=True)
    expected = [edge.intersects(shapely.Point(node.points[0][:2])) for node in nodes.values()]
    assert [node.on_edge for node in nodes.values()] == expected
    assert 0 < sum(expected) < len(expected)
