"""The external structures, in step with their in-memory counterparts."""

import numpy as np
import pytest

from isohypse.engine.arrays import hashing, lookup, sorting
from isohypse.engine.arrays.curve import hilbert_keys
from isohypse.engine.arrays.scratch import Budget, Scratch, ScratchTable
from isohypse.engine.runtime.limits import LIMITS


@pytest.fixture(params=[0, 700, 1 << 20], ids=["on disk", "in both", "in memory"])
def scratch(request, tmp_path, shrink):
    shrink()
    with Scratch(Budget(request.param, LIMITS, tmp_path)) as scratch:
        yield scratch


def random_runs(seed, scratch):
    random = np.random.default_rng(seed)
    keys = random.integers(0, [1, 5, 1000, 1 << 60][seed % 4], 200, dtype=np.int64)
    keys = np.sort(keys) if seed % 3 == 0 else keys
    cuts = np.sort(random.integers(0, 200, seed))
    parts = zip(np.split(keys, cuts), np.split(np.arange(200), cuts))
    return keys, [sorting.sort_run(some, rows, scratch) for some, rows in parts]


@pytest.mark.parametrize("seed", range(12))
def test_merging_is_a_stable_sort(seed, scratch):
    keys, runs = random_runs(seed, scratch)
    portions = [portion.rows(scratch) for portion in sorting.merge(runs, 1 + 3 * seed, scratch)]
    assert np.concatenate(portions).tolist() == np.argsort(keys, kind="stable").tolist()
    assert {len(rows) for rows in portions[:-1]} == {1 + 3 * seed}
    assert [len(portion.keys) for portion in sorting.merge(runs, [7, 190, 3], scratch)] == [7, 190, 3]


@pytest.mark.parametrize("seed", range(8))
def test_groups_never_part_a_key(seed, scratch):
    keys, runs = random_runs(seed, scratch)
    groups = [keys[rows].tolist() for rows in sorting.groups(runs, 9, scratch)]
    assert [key for group in groups for key in group] == sorted(keys)
    assert sum(len(set(group)) for group in groups) == len(set(keys))


@pytest.mark.parametrize("size", [1, 7, 8, 100])
def test_looking_up_is_indexing(size, scratch):
    random = np.random.default_rng(size)
    values, table = random.random(size), ScratchTable(np.dtype(float), scratch)
    for some in np.array_split(values, 6):
        table.append(some)
    batches = [random.integers(0, size, count) for count in (40, 0, 3, 25)]
    found = lookup.look_up(table, [scratch.put(batch) for batch in batches], scratch, map)
    assert [rows().tolist() for rows in found] == [values[batch].tolist() for batch in batches]


def test_stores_share_one_budget():
    budget = Budget(1000, LIMITS)
    with Scratch(budget) as one, Scratch(budget) as other:
        one.put(np.ones(100))
        other.put(np.ones(100))
        assert (one.memory_bytes, other.memory_bytes, budget.file_bytes) == (800, 0, 800)
        one.close()
        other.put(np.ones(100))
        assert (other.memory_bytes, budget.file_bytes) == (800, 800)


@pytest.mark.parametrize("kinds", [1, 3, 50, 10_000])
def test_hashing_finds_the_rows_that_sorting_finds(kinds):
    rows = np.random.default_rng(kinds).integers(0, kinds, (3000, 2)) * 1024.0
    chosen, kind = hashing.distinct(list(rows.T.copy()))
    assert len(chosen) == len(np.unique(rows, axis=0))
    assert np.array_equal(rows[chosen][kind], rows)


@pytest.mark.parametrize("size", [0, 1, 3000, 60_000])
def test_the_last_copy_of_an_integer_stands_for_all_however_they_collide(size):
    values = np.random.default_rng(size).choice(np.random.default_rng(0).integers(0, 1 << 31, 50_000), size)
    last = {value: row for row, value in enumerate(values.tolist())}
    assert hashing.representatives([values]).tolist() == [last[value] for value in values.tolist()]


@pytest.mark.parametrize("mask", [0, 1, 0xFF, 0x1FF, 0x7FF000, 0xF00000F0000F, -1 << 50, -1])
def test_the_radix_sort_is_stable_whichever_bits_differ(mask):
    keys = np.random.default_rng(0).integers(-(1 << 63), 1 << 63, 500, np.int64).repeat(2) & np.int64(mask)
    assert np.array_equal(sorting.stable_order(keys), np.argsort(keys, kind="stable"))


@pytest.mark.parametrize("spacing", [1, 1 << 9, 1 << 17])
def test_the_curve_steps_from_each_cell_to_a_neighbour(spacing):
    x, y = np.indices((128, 128)).reshape(2, -1) * float(spacing)
    order = np.argsort(hilbert_keys(x, y, (0, 0, 2**24 - 1, 2**24 - 1)))
    assert (abs(np.diff(x[order])) + abs(np.diff(y[order])) == spacing).all()
