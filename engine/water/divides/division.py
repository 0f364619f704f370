"""The labels of the whole terrain. Each block settles its own, and hands those on its seams upstream.

A block first takes each seam that water leaves by to have the label of the seam's lower end. Its neighbour
tells it of the *exceptions*, and it settles again if those have changed. Few blocks need more than two
rounds.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from ...arrays import NONE, Ints, listed, ragged, tables
from ...arrays.scratch import StoredTable
from ...runtime.job import Job
from ...terrain.surface import Blocks
from ..routing.drainage import Drainage
from ..routing.fields import FieldSource
from .crossings import Crossings
from .labels import NO_STRETCHES, Labels, Stretches
from .strips import BlockDivision, divide

Result = TypeVar("Result")


class BlockLabels(NamedTuple):
    """The labels that are given in one block."""

    of_vertex: Ints
    of_exit: Ints  # by half-edge across which water leaves the terrain
    on_valleys: Stretches = NO_STRETCHES  # for the valley edges that are not as their lower ends
    crossings: Crossings | None = None  # of a line whose catchment has the label 1


class Labelling(Protocol):
    """Labels are below `count`. Ground with the label 0 is not outlined."""

    count: int
    of_node: Ints

    def of_block(self, number: int) -> BlockLabels: ...


class LabelsBySink:
    """The `Labelling` in which all ground that drains to one sink has one label."""

    def __init__(self, drainage: Drainage, of_sink: Ints, count: int) -> None:
        self._drainage, self.count = drainage, count
        self.of_node = of_sink.astype(np.int32).take(drainage.sink)

    def of_block(self, number: int) -> BlockLabels:
        return labels_by_node(self._drainage, self.of_node, number)


class Relabelled:
    """The `Labelling` in which each label `k` of another has become `new[k]`."""

    def __init__(self, labelling: Labelling, new: Ints, count: int) -> None:
        self._labelling, self._new = labelling, new
        self.count, self.of_node = count, new.take(labelling.of_node)

    def of_block(self, number: int) -> BlockLabels:
        of_vertex, of_exit, on_valleys, _ = self._labelling.of_block(number)
        return BlockLabels(self._new.take(of_vertex), self._new.take(of_exit), self.stretches(on_valleys))

    def stretches(self, old: Stretches) -> Stretches:
        return old._replace(label=self._new.take(old.label)).merged()


def labels_by_node(drainage: Drainage, of_node: Ints, number: int) -> BlockLabels:
    """Give each vertex the label of the first node on its path."""
    own, rows = of_node[drainage.nodes_of(number)], drainage.rims.rows(number)
    exits = int(drainage.fields.boundary.leaves[drainage.fields.boundary.within(rows)].sum())
    return BlockLabels(own.take(drainage.first_nodes(number)), own[rows.stop - rows.start :][:exits])


class _Given(NamedTuple):
    """All that a block needs in order to have its labels."""

    source: FieldSource
    labels: BlockLabels
    beyond: Ints  # as in `Drainage.beyond`
    settled: Stretches | None  # the half-edges that earlier rounds have changed
    exceptions: Stretches  # whose owners are rim rows


class Division:
    """`visited` has the blocks that may have several labels. Any other has just that of its nodes."""

    def __init__(self, drainage: Drainage, labelling: Labelling, also: Iterable[int], job: Job) -> None:
        """`also` has the blocks in which vertices may have other labels than their nodes do."""
        self.drainage, self.labelling, self._job = drainage, labelling, job
        self._merging: Relabelled | None = None
        self._settled: dict[int, StoredTable[Stretches]] = {}
        # These are by block, and then by the block that they come from.
        self._exceptions = defaultdict[int, dict[int, Stretches]](dict)
        numbers = np.array(drainage.rims.numbers, np.int64)
        offsets = np.append(drainage.first_node[numbers], len(labelling.of_node))
        self.label_of_block: Ints = np.zeros(len(drainage.blocks), np.int64)
        if len(numbers):
            self.label_of_block[numbers] = ragged.minima(labelling.of_node, offsets)
            numbers = numbers[ragged.maxima(labelling.of_node, offsets) != self.label_of_block[numbers]]
        stale, is_first = sorted({*listed(numbers), *also}), True
        waiting = set(stale)
        while stale:
            results = drainage.blocks.run(_settle, job, stale, self._given, is_counted=is_first)
            found = [
                (number, job.scratch.put_table(settled), onward)
                for (settled, onward), number in zip(results, stale)
            ]
            self._settled.update((number, settled) for number, settled, _ in found)
            waiting -= set(stale)
            waiting |= {other for number, _, onward in found for other in self._hand_on(number, onward)}
            stale, is_first = drainage.next_round(waiting, is_uphill=True), False
        self.visited = sorted(self._settled)

    @property
    def labelled(self) -> list[int]:
        """The blocks that may have any label but 0."""
        return sorted({*self.visited, *listed(np.flatnonzero(self.label_of_block))})

    def merge(self, new: Ints) -> None:
        """Replace each label `k` by `new[k]`, with no need to settle again. This can be done once."""
        self.labelling = self._merging = Relabelled(self.labelling, new, len(new))
        self.label_of_block = new.take(self.label_of_block)

    def map(
        self, work: Callable[[BlockDivision, Blocks, int], Result], numbers: Sequence[int]
    ) -> Iterator[Result]:
        """Yield `work(division, blocks, number)` for some blocks. It must be fit for `Blocks.run`."""
        return self.drainage.blocks.run(partial(_divided, work), self._job, numbers, self._given)

    def _given(self, number: int) -> _Given:
        stored, job = self._settled.get(number), self._job
        settled = job.scratch.get_table(stored) if stored else None
        return _Given(
            self.drainage.fields.source(number, job),
            self.labelling.of_block(number),
            self.drainage.beyond(number),
            self._merging.stretches(settled) if settled and self._merging else settled,
            tables.concatenate([NO_STRETCHES, *self._exceptions.get(number, {}).values()]),
        )

    def _hand_on(self, number: int, exceptions: Stretches) -> Iterator[int]:
        """Keep a block's exceptions for its neighbours, and yield those for which they have changed."""
        rims = self.drainage.rims
        twin = rims.twin[rims.rows(number)]
        block, row = rims.in_blocks(twin.take(exceptions.owner))
        for other in listed(np.unique(rims.blocks_of(twin[twin != NONE]))):
            own = tables.select(exceptions._replace(owner=row), block == other)
            if not all(map(np.array_equal, own, self._exceptions[other].get(number, NO_STRETCHES))):
                self._exceptions[other][number] = own
                yield other


class _Block:
    """A block's labels, which are numbered from 0 here. `palette` has the true label of each."""

    def __init__(self, blocks: Blocks, number: int, given: _Given) -> None:
        self._field = field = given.source.load(blocks, number)
        self._given = given
        of_vertex, of_exit, on_valleys, crossings = given.labels
        settled = given.settled or NO_STRETCHES
        runs = np.flatnonzero(np.diff(of_vertex, prepend=NONE))
        known = [of_vertex.take(runs), of_exit, on_valleys.label, settled.label, given.exceptions.label]
        known.append(np.arange(2 if crossings else 0))  # so that 0 and 1 keep their numbers
        self.palette = np.unique(np.concatenate(known))
        self.of_vertex = np.repeat(
            np.searchsorted(self.palette, known[0]).astype(np.int32), np.diff(runs, append=len(of_vertex))
        )
        self.labels = Labels(
            field, len(self.palette), crossings.entering(field) if crossings else NO_STRETCHES
        )
        self._stale = [self.labels.guess(self.of_vertex)]
        if given.settled is None:
            exits = Stretches(field.mesh.rim[field.exits.leaves], np.zeros(len(of_exit)), of_exit)
            self._stale += [
                self._put(exits),
                self._put(on_valleys),
                *([crossings.triangle] if crossings else []),
            ]
        else:
            self._put(settled)
            self._stale = []

    def settle(self) -> tuple[Stretches, Stretches]:
        """Return the half-edges that differ from the first guess, and the exceptions for the neighbours."""
        field, given, rim = self._field, self._given, self._field.mesh.rim
        flux, guess = field.flux.take(rim), self.palette.take(self.of_vertex.take(field.foot(rim)))
        usual = np.setdiff1d(np.flatnonzero((flux > 0) & (given.beyond < 0)), given.exceptions.owner)
        onward = tables.concatenate(
            [Stretches(usual, np.zeros(len(usual)), guess.take(usual)), given.exceptions]
        )
        self._stale.append(self._put(onward._replace(owner=rim.take(onward.owner))))
        self.labels.settle(np.unique(np.concatenate(self._stale)))
        changed = np.unique(np.concatenate(self.labels.changed))
        rows = np.flatnonzero((flux < 0) & (given.beyond > 0))
        back = self._named(self.labels.drawn_back(rim.take(rows)), rows)
        is_exception = tables.flags(len(rim), back.owner[back.label != guess.take(back.owner)])
        return self._named(self.labels.of(changed), changed), tables.select(
            back, is_exception.take(back.owner)
        )

    def _put(self, new: Stretches) -> Ints:
        return self.labels.put_each(new._replace(label=np.searchsorted(self.palette, new.label)))

    def _named(self, found: Stretches, owners: Ints) -> Stretches:
        return Stretches(owners.take(found.owner), found.low, self.palette.take(found.label))


def _settle(blocks: Blocks, number: int, given: _Given) -> tuple[Stretches, Stretches]:
    return _Block(blocks, number, given).settle()


def _divided(
    work: Callable[[BlockDivision, Blocks, int], Result], blocks: Blocks, number: int, given: _Given
) -> Result:
    block = _Block(blocks, number, given)
    division = divide(block.labels, block.of_vertex).relabelled(block.palette)
    crossings = given.labels.crossings
    return work(division.cut_by(crossings.upstream(block.labels)) if crossings else division, blocks, number)
