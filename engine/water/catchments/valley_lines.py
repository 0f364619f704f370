"""The streams within a catchment, down to the smallest crease, as lines from fork to fork."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Bools, Ints, listed, tables
from ...runtime.job import Job
from ...terrain.space import as_points
from ..divides.division import Division
from ..routing.flow_lines import Lines, copies, end_to_end
from ..streams.block_paths import is_on_seam, joined
from ..streams.forest import Streams
from ..streams.links import Links, links_of
from ..streams.snapping import Stations, nearest_on

_NO_TAIL = 1 << 60  # a name at which no link ends


class _Ends(NamedTuple):
    """A table of lines, as in `Links`."""

    tail: Ints
    head: Ints


def valley_lines(
    streams: Streams, division: Division, is_inside: Bools, pour_point: Stations | None, job: Job
) -> Iterator[Lines]:
    """Yield the links whose labels are inside, as far as any pour point. Those at seams come last."""
    labelling = division.labelling
    waiting = [(_Ends(*np.empty((2, 0), np.int64)), Lines(np.empty(0, np.int64), np.empty((0, 3))))]
    numbers = np.unique(streams.drainage.blocks_of(np.flatnonzero(is_inside.take(labelling.of_node))))
    for number in sorted({*listed(numbers), *division.visited}):
        links, lines = links_of(streams, number, job)
        of_vertex = labelling.of_block(number).of_vertex
        is_kept = is_inside.take(
            np.where(links.node == NONE, of_vertex.take(links.vertex), labelling.of_node.take(links.node))
        )
        if pour_point:
            links, lines, is_kept = _up_to(pour_point, number, links, lines, is_kept)
        kept = np.flatnonzero(is_kept)
        done, rest = _chained(
            _Ends(links.tail[kept], links.head[kept]), copies(lines, kept, np.arange(len(kept)))
        )
        waiting.append(rest)
        yield done
    ends, lines = joined(waiting)
    yield lines.chained(0 * ends.tail, *ends)[0]


def _up_to(
    point: Stations, number: int, links: Links, lines: Lines, is_kept: Bools
) -> tuple[Links, Lines, Bools]:
    """End the pour point's own link there, and leave out the later links that have the same catchment."""
    first_heights = lines.xyz[np.searchsorted(lines.owner, np.arange(len(is_kept))), 2]
    is_kept &= (links.node != point.node) | (links.node == NONE) | (first_heights > point.xyz[0, 2])
    if number != point.block[0] or not len(lines.owner):
        return links, lines, is_kept
    near, is_step = as_points(*(lines.xyz - point.xyz).T[:2]), np.diff(lines.owner, append=NONE) == 0
    distance = nearest_on(near, np.where(is_step, np.roll(near, -1), near))[1]
    is_own = (links.side == point.side) & np.where(
        point.side != NONE, True, (links.vertex == point.vertex) & (links.node == point.node)
    )
    if not len(steps := np.flatnonzero(is_own.take(lines.owner))):
        return links, lines, is_kept
    step, head = steps[distance.take(steps).argmin()], links.head.copy()
    link = lines.owner[step : step + 1]
    is_kept[link], head[link] = True, NONE
    before = tables.select(lines, (lines.owner != link) | (np.arange(len(near)) <= step))
    return links._replace(head=head), end_to_end(before, Lines(link, point.xyz)), is_kept


def _chained(ends: _Ends, lines: Lines) -> tuple[Lines, tuple[_Ends, Lines]]:
    """Join links away from the seams. Return the lines that are finished, and the others as longer links."""
    is_open = is_on_seam(np.stack(ends))
    lines, first, last = lines.chained(0 * ends.tail, *np.where(is_open, [[_NO_TAIL], [NONE]], ends))
    waits = is_open[0].take(first) | is_open[1].take(last)
    rest, (tail, head) = np.flatnonzero(waits), np.where(is_open, ends, [[_NO_TAIL], [NONE]])
    return tables.select(lines, ~waits.take(lines.owner)), (
        _Ends(tail[first[rest]], head[last[rest]]),
        copies(lines, rest, np.arange(len(rest))),
    )
