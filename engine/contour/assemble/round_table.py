"""Rows about each block that stitching does not need, kept to be read back round by round."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

from ...arrays import Array
from ...arrays.scratch import Scratch, ScratchTable
from ..trace.partial_map import PartialMap
from .stitch import Round, stitch


class RoundTable:
    """A table in the scratch store, to which each block's partial map adds some rows."""

    def __init__(self, table: ScratchTable, rows_of: Callable[[PartialMap, int], Array]) -> None:
        """`rows_of` makes the rows, from a partial map and its first label's number through all blocks."""
        self._table, self._rows_of = table, rows_of
        self._row_at_label = {0: 0}

    def recording(self, partial_maps: Iterable[PartialMap]) -> Iterator[PartialMap]:
        """Yield the partial maps unchanged, and store the rows of each."""
        labels = 0
        for partial_map in partial_maps:
            self._table.append(self._rows_of(partial_map, labels))
            labels += partial_map.labels
            self._row_at_label[labels] = len(self._table)
            yield partial_map

    def rows(self, finished: Round) -> Array:
        """Return the rows of the blocks that were stitched in one round."""
        return self._table.read(
            self._row_at_label[finished.labels.start], self._row_at_label[finished.labels.stop]
        )


def stitch_with_table(
    partial_maps: Iterable[PartialMap], table: RoundTable | None, scratch: Scratch
) -> list[Round]:
    """Do as `stitch` does, and fill in `table` on the way if one is given."""
    return stitch(table.recording(partial_maps) if table else partial_maps, scratch)
