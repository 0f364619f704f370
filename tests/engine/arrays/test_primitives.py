"""Each array primitive against the loop that it stands for."""

import math

import numpy as np
import pytest

from isohypse.engine import OutputError
from isohypse.engine.arrays import NONE, hashing, ragged, tables
from isohypse.engine.arrays.graphs import components, lower_ancestors, roots_and_depths
from isohypse.engine.arrays.groups import Groups
from isohypse.engine.arrays.lists import predecessors, preorder, rank_lists
from isohypse.engine.arrays.scratch import Budget, Scratch
from isohypse.engine.runtime.limits import LIMITS


def from_least(chain, closed):
    turn = chain.index(min(chain)) if closed else 0
    return tuple(chain[turn:] + chain[:turn]), closed


def assert_ranks(chains, closed):
    successor = np.full(sum(map(len, chains)), NONE, np.int64)
    for chain, is_closed in zip(chains, closed):
        successor[chain] = [*chain[1:], chain[0] if is_closed else NONE]
    ranked = rank_lists(successor)
    found = [part.tolist() for part in np.split(ranked.order, ranked.offsets[1:])[:-1]]
    assert sorted(map(from_least, found, ranked.closed.tolist())) == sorted(map(from_least, chains, closed))
    assert (ranked.order[ranked.position] == np.arange(len(successor))).all()
    assert (predecessors(predecessors(successor)) == successor).all()


@pytest.mark.parametrize(("size", "count"), [(1, 1), (50, 9), (5000, 1), (5000, 40), (20_000, 9000)])
@pytest.mark.parametrize("seed", range(3))
def test_ranking_paths_and_cycles(size, count, seed):
    random = np.random.default_rng(seed)
    cuts = np.sort(random.choice(np.arange(1, size), count - 1, replace=False))
    chains = [part.tolist() for part in np.split(random.permutation(size), cuts)]
    assert_ranks(chains, (random.random(count) < 0.5).tolist())


@pytest.mark.parametrize("closed", [False, True])
def test_ranking_a_chain_that_avoids_the_walkers(closed):
    assert_ranks([[0, *range(1, 9000, 2)], list(range(2, 9000, 2))], [closed, closed])


def test_ranking_nothing():
    assert_ranks([], [])


@pytest.mark.parametrize("seed", range(10))
def test_components_equal_repeated_merging(seed):
    one, other = np.random.default_rng(seed).integers(0, 200, (2, 30 * seed))
    least = list(range(200))
    for a, b in zip(one, other):
        low, high = sorted([least[a], least[b]])
        least = [low if label == high else label for label in least]
    roots = sorted(set(least))
    found, count = components(200, one, other)
    assert (found.tolist(), count) == ([roots.index(label) for label in least], len(roots))


def test_climbing_a_forest():
    random = np.random.default_rng(0)
    parent = np.array(
        [NONE if node % 97 == 0 else random.integers(max(0, node - 3), node) for node in range(500)]
    )
    weight = random.integers(0, 9, 500)
    for node, root, total in zip(range(500), *roots_and_depths(parent, weight)):
        ancestors = [node]
        while parent[ancestors[-1]] != NONE:
            ancestors.append(parent[ancestors[-1]])
        assert (root, total) == (ancestors[-1], weight[ancestors[1:]].sum())


def test_short_ranges_keep_their_digits_after_huge_values():
    values = np.concatenate([np.full(100, 1e15 / 3), np.random.default_rng(0).random(50)])
    starts, stops = np.array([120, 0, 149, 7]), np.array([125, 150, 150, 7])
    expected = [math.fsum(values[start:stop]) for start, stop in zip(starts, stops)]
    assert ragged.range_sums(values, starts, stops) == pytest.approx(expected, rel=1e-12)


def test_ranges_and_portions():
    assert ragged.ranges(np.array([5, 9, 0]), np.array([2, 0, 3])).tolist() == [5, 6, 0, 1, 2]
    assert list(ragged.portions(np.array([2, 3, 9, 1, 4, 1]), 5)) == [
        slice(0, 2),
        slice(2, 3),
        slice(3, 5),
        slice(5, 6),
    ]


def test_finding_keys_and_twins():
    assert tables.find(np.array([7, 3, 9]), np.array([9, 4, 3, 10, 0])).tolist() == [2, NONE, 1, NONE, NONE]
    assert np.transpose(tables.equal_pairs(np.array([5, 1, 7, 5, 1]))).tolist() == [[1, 4], [0, 3]]


@pytest.mark.parametrize("memory", [0, 1000, 1 << 20])
def test_scratch_gives_back_what_it_took(memory, tmp_path):
    random = np.random.default_rng(0)
    arrays = [random.random(random.integers(0, 40)) for _ in range(50)]
    scratch = Scratch(Budget(memory, LIMITS, tmp_path))
    handles = [scratch.put(array) for array in arrays]
    assert all(np.array_equal(scratch.get(handle), array) for handle, array in zip(handles, arrays))
    addresses, counts = np.array([(handle.address, *handle.shape) for handle in handles]).T
    assert np.array_equal(scratch.gather(addresses, counts, np.dtype(float)), np.concatenate(arrays))
    assert 0 <= 8 * counts.sum() - scratch.budget.file_bytes <= memory
    scratch.close()
    assert not list(tmp_path.iterdir())


def test_scratch_names_a_folder_that_fails(tmp_path):
    with pytest.raises(OutputError, match=r"gone.*--scratch"):
        Scratch(Budget(0, LIMITS, tmp_path / "gone")).put(np.ones(3))


def random_forest(size, seed):
    random = np.random.default_rng(seed)
    name = np.append(random.permutation(size), NONE)
    parent = np.empty(size, np.int64)
    parent[name[:-1]] = name[np.maximum(np.arange(size) - random.integers(1, 2 + 4 * seed, size), NONE)]
    return parent


@pytest.mark.parametrize("size", [0, 1, 60, 3000])
@pytest.mark.parametrize("seed", range(3))
def test_preorder(size, seed):
    parent, walk = random_forest(size, seed), []
    waiting = list(np.flatnonzero(parent == NONE)[::-1])
    while waiting:
        walk.append(waiting.pop())
        waiting += list(np.flatnonzero(parent == walk[-1])[::-1])
    sizes = np.ones(size + 1, int)
    for node in reversed(walk):
        sizes[parent[node]] += sizes[node]
    place, subtree = preorder(parent)
    assert (np.argsort(place).tolist(), subtree.tolist()) == (walk, sizes[:-1].tolist())


@pytest.mark.parametrize("seed", range(4))
def test_lower_ancestors(seed):
    parent, value = random_forest(300, seed), np.random.default_rng(seed).integers(0, 20, 300)
    for node, found in enumerate(lower_ancestors(parent, value)):
        ancestor = parent[node]
        while ancestor != NONE and value[ancestor] >= value[node]:
            ancestor = parent[ancestor]
        assert found == ancestor


def test_reducing_by_group():
    random = np.random.default_rng(0)
    group, values = random.integers(0, 50, 80), random.normal(size=80)
    groups, members = Groups(group, 52), [values[group == number] for number in range(52)]
    assert groups.sums(values) == pytest.approx([sum(own) for own in members])
    assert groups.minima(values).tolist() == [min(own, default=np.inf) for own in members]
    assert groups.maxima(values).tolist() == [max(own, default=-np.inf) for own in members]


@pytest.mark.parametrize("dtype", [np.int8, np.int32, np.int64, np.float32, np.float64])
def test_equal_rows_are_found_in_columns_of_any_width(dtype):
    rows = np.random.default_rng(0).integers(-3, 3, (101, 2)).astype(dtype)
    chosen, kind = hashing.distinct(list(rows.T))
    assert len(chosen) == len(np.unique(rows, axis=0))
    assert np.array_equal(rows[chosen][kind], rows)


def test_arrays_may_span_the_segments_of_a_scratch_store(monkeypatch):
    monkeypatch.setattr("isohypse.engine.arrays.scratch._SEGMENT_BYTES", 100)
    arrays = [np.arange(size, dtype=np.int64) + size for size in (0, 3, 40, 0, 7, 100)]
    with Scratch(Budget(1000, LIMITS)) as scratch:
        handles = [scratch.put(array) for array in arrays]
        assert [scratch.get(own).tolist() for own in handles] == [own.tolist() for own in arrays]
        assert scratch.budget.file_bytes == 800
