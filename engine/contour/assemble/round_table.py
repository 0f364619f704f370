"""Rows about each fragment, which stitching has no use for. They are read back round by round."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

from ...arrays import Array
from ...arrays.scratch import Spool
from ..trace.partial_map import Fragment
from .stitch import Round


class Ledger:
    def __init__(self, spool: Spool, rows_of: Callable[[Fragment, int], Array]) -> None:
        """`rows_of` takes a fragment and the number of its first plot."""
        self._spool, self._rows_of = spool, rows_of
        self._row_at_plot = {0: 0}

    def noting(self, fragments: Iterable[Fragment]) -> Iterator[Fragment]:
        plots = 0
        for fragment in fragments:
            self._spool.append(self._rows_of(fragment, plots))
            plots += fragment.plots
            self._row_at_plot[plots] = len(self._spool)
            yield fragment

    def rows(self, finished: Round) -> Array:
        return self._spool.read(
            self._row_at_plot[finished.plots.start], self._row_at_plot[finished.plots.stop]
        )
