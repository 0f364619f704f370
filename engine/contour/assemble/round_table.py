"""Rows about each fragment, which stitching has no use for. They are read back round by round."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

from ...arrays import Array
from ...arrays.scratch import Scratch, Spool
from ..trace.partial_map import PartialMap
from .stitch import Round, stitch


class RoundTable:
    def __init__(self, spool: Spool, rows_of: Callable[[PartialMap, int], Array]) -> None:
        """`rows_of` takes a fragment and the number of its first plot."""
        self._spool, self._rows_of = spool, rows_of
        self._row_at_label = {0: 0}

    def noting(self, partial_maps: Iterable[PartialMap]) -> Iterator[PartialMap]:
        labels = 0
        for partial_map in partial_maps:
            self._spool.append(self._rows_of(partial_map, labels))
            labels += partial_map.labels
            self._row_at_label[labels] = len(self._spool)
            yield partial_map

    def rows(self, finished: Round) -> Array:
        return self._spool.read(
            self._row_at_label[finished.labels.start], self._row_at_label[finished.labels.stop]
        )


def stitch_noting(
    partial_maps: Iterable[PartialMap], table: RoundTable | None, scratch: Scratch
) -> list[Round]:
    """As `stitch`, filling in a table on the way if one is given."""
    return stitch(table.noting(partial_maps) if table else partial_maps, scratch)
