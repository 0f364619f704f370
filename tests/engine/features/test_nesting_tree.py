"""The nesting tree, against GEOS and the rows that it is made from."""

import numpy as np
import pytest
import shapely

from isohypse.engine import InputError, NestingTree, contours, nesting, terrain_from_array
from support.results import Notes, shapes_of
from support.terrains import hills


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("max_vertices", [1_000_000, 30])
def test_relatives_are_those_found_by_containment(seed, max_vertices, shrink):
    shrink(block_side=16, most_crossings=5000, batch_vertices=500)
    terrain = terrain_from_array(hills(30, 30, seed))
    tree = NestingTree(nesting(terrain, interval=8, max_vertices=max_vertices))
    rings = shapes_of(nesting, terrain, interval=8)
    assert len(tree) == len(rings) > 10
    assert tree.roots() == [ring.id for ring in rings if ring.parent is None]
    grown = {ring.id: ring.shape.buffer(1e-9) for ring in rings}
    for ring in rings:
        others = sorted((other for other in rings if other is not ring), key=lambda other: other.area)
        assert tree.ancestors(ring.id) == [one.id for one in others if grown[one.id].contains(ring.shape)]
        inside = [one.id for one in others if grown[ring.id].contains(one.shape)]
        assert sorted(tree.descendants(ring.id)) == sorted(inside)
        assert tree.children(ring.id) == [one.id for one in rings if one.parent == ring.id]
        assert tree.parent(ring.id) == ring.parent

        shape = tree.to_shapely(ring.id)
        assert isinstance(shape, shapely.MultiPolygon)
        assert shape.symmetric_difference(vars(ring)["shape"]).area < 1e-9
        assert {**tree.row(ring.id), "shape": ring.shape} == {**vars(ring), "area": pytest.approx(ring.area)}


def test_a_tree_may_be_empty_or_very_deep():
    assert (
        NestingTree(
            nesting(
                terrain_from_array(
                    np.ones((3, 3)),
                ),
                feedback=Notes(),
            )
        ).roots()
        == []
    )
    tree = NestingTree(nesting(terrain_from_array(np.pad([[5000.5]], 1)), interval=1, table=True))
    (root,) = tree.roots()
    assert [tree.row(ring)["elev"] for ring in tree.descendants(root)] == list(range(2, 5001))


def test_mistakes_are_named():
    terrain = terrain_from_array(np.pad([[4]], 1))
    tree = NestingTree(nesting(terrain, levels=[2], table=True))
    for ring in (0, -1, 2):
        with pytest.raises(InputError, match=f"no ring {ring}"):
            tree.children(ring)
    with pytest.raises(InputError, match="no geometry"):
        tree.to_shapely(1)
    with pytest.raises(InputError, match="nesting"):
        NestingTree(contours(terrain))
