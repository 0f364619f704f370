"""The streams of all blocks as one directed forest, and as chains from confluence to confluence.

Each block joins its legs into *pieces*, which end at confluences and seams. Several pieces may end down one
valley edge, even from two blocks. So the last segment of such a piece is an arc by itself, and is cut short
where the next piece joins it. The arcs on the way down from each pass are then reversed (see `forest`).
Memory holds the arcs, and the scratch store their segments.
"""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Array, Bools, Ints, ragged, tables
from ...arrays.graphs import roots
from ...arrays.scratch import ScratchTable
from ...runtime.job import Job
from ...runtime.limits import LIMITS
from ...terrain.space import rounding
from ..routing.flow_lines import chains_of, downstream
from .block_paths import is_on_seam
from .forest import Streams
from .segments import SEGMENT, segments_of

_NO_TAIL = 1 << 60  # a name at which no leg ends
_GRAIN = 1e-7  # of an edge: streams that join it so near together meet at one place


class _Pieces(NamedTuple):
    """A table of chains of legs. The columns are those of its first leg or its last, in `BlockSegments`."""

    tail: Ints
    is_pass: Bools
    is_climbed: Bools
    sink: Ints
    head: Ints
    top: Ints
    ends_in: Ints
    address: Ints  # in the scratch store, of its segments other than any last one on a valley edge
    size: Ints


class _Arcs(NamedTuple):
    """A table of runs of stored segments between junctions, which are numbered from 0."""

    tail: Ints
    head: Ints
    address: Ints
    size: Ints  # 0 if it has no length
    is_reversed: Bools


class StreamChains(NamedTuple):
    """The streams between sources and confluences."""

    segments: ScratchTable  # of all chains, each in the order of flow
    offsets: Ints  # by chain
    next: Ints  # by chain: the one that it flows into, or NONE


def stream_chains(streams: Streams, least: float, job: Job) -> StreamChains:
    """Return the streams that drain at least about the area `least`."""
    numbers, nothing = streams.drainage.rims.numbers, np.empty(0, np.int64)
    found = [_Pieces(nothing, nothing > 0, nothing > 0, nothing, nothing, nothing, nothing, nothing, nothing)]
    on_valleys: list[Array] = [np.empty(0, SEGMENT)]
    table = ScratchTable(SEGMENT, job.scratch)
    with job.with_own_scratch() as own:
        results = job.executor.map(partial(_pieces_of, streams, least, own), numbers)
        for pieces, last in job.progress.each(results, len(numbers)):
            found.append(pieces)
            on_valleys.append(last)
        arcs = _without_empty(_directed(tables.concatenate(found), np.concatenate(on_valleys), streams, own))
        members, offsets = chains_of(arcs.tail * 0, arcs.tail, arcs.head)
        arcs = tables.select(arcs, members)
        for some in ragged.portions(arcs.size, LIMITS.batch_vertices):
            table.append(_in_order_of_flow(tables.select(arcs, some), own))
    onward = tables.find(arcs.tail[offsets[:-1]], arcs.head[offsets[1:] - 1])
    return StreamChains(table, ragged.offsets_of(arcs.size).take(offsets), onward)


def _pieces_of(streams: Streams, least: float, job: Job, number: int) -> tuple[_Pieces, Array]:
    """Return a block's pieces, and the last segments of those that end down valley edges."""
    parts, is_pass, ends_in, top, offsets, segments = segments_of(streams, least, number, job)
    # Streams may be reversed from a pass's inner vertex on, so no piece runs through that.
    inner = np.where(parts.is_climbed, parts.head, parts.tail)[is_pass]
    head = np.where(is_on_seam(parts.head) | np.isin(parts.head, inner), NONE, parts.head)
    members, chains = chains_of(head * 0, np.where(is_on_seam(parts.tail), _NO_TAIL, parts.tail), head)
    first, last, sizes = members[chains[:-1]], members[chains[1:] - 1], np.diff(offsets).take(members)
    rows = ragged.ranges(offsets.take(members), sizes)
    on_valley = offsets.take(last[top.take(last) != NONE] + 1) - 1
    steps = np.abs(np.diff(segments["xyz"][:, :, :2], axis=1)).max(axis=(1, 2), initial=0)
    is_stored = (
        (steps > rounding(streams.drainage.blocks.surface.extent)) & ~tables.flags(len(steps), on_valley)
    ).take(rows)
    stored = ragged.offsets_of(is_stored).take(ragged.offsets_of(sizes).take(chains))
    address = job.scratch.put(segments[rows[is_stored]]).address + stored[:-1] * SEGMENT.itemsize
    ends = parts.head[last], top[last], ends_in[last]
    return _Pieces(
        parts.tail[first],
        is_pass[first],
        parts.is_climbed[first],
        parts.sink[first],
        *ends,
        address,
        np.diff(stored),
    ), segments[on_valley]


def _directed(pieces: _Pieces, on_valleys: Array, streams: Streams, job: Job) -> _Arcs:
    """Return an arc for each piece, and after those one for each of their last segments `on_valleys`."""
    count, row = len(pieces.tail), np.flatnonzero(pieces.top != NONE)
    order = np.lexsort([on_valleys["shares"][:, 0], pieces.top[row], pieces.head[row]])
    row, on_valleys = row.take(order), on_valleys[order]
    names, junction = np.unique(
        np.append(pieces.tail, np.where(pieces.head == NONE, -1 - np.arange(count), pieces.head)),
        return_inverse=True,
    )
    (tail, head), landing = junction.reshape(2, count), len(names) + np.arange(len(row))
    joined = np.flatnonzero((np.diff(pieces.head[row]) == 0) & (np.diff(pieces.top[row]) == 0))
    foot = head.take(row)
    foot[joined], head[row] = landing.take(joined + 1), landing
    rises = pieces.is_pass & pieces.is_climbed  # its own arc then leads off the top of its valley edge
    tail, head = np.where(rises, [head, tail], [tail, head])
    ends_in = np.append(pieces.ends_in, np.where(rises, pieces.sink, pieces.ends_in)[row])
    for name in ("xyz", "shares"):
        on_valleys[name][joined, 1] = on_valleys[name][joined + 1, 0]
    address = job.scratch.put(on_valleys).address + np.arange(len(row), dtype=np.int64) * SEGMENT.itemsize
    size = np.append(pieces.size, np.diff(on_valleys["shares"])[:, 0] > _GRAIN)
    arcs = _Arcs(
        np.append(tail, landing), np.append(head, foot), np.append(pieces.address, address), size, size < 0
    )
    passes, sinks = np.flatnonzero(pieces.is_pass), len(streams.node_of_sink)
    arcs = _through_lakes(arcs, passes, pieces.sink[passes], ends_in, sinks)
    # Where the pit's side of a valley edge has no stream, the reversed one begins where it leaves that edge.
    is_fed = tables.flags(len(names) + len(row), arcs.head).take(arcs.tail)
    return tables.select(arcs, is_fed | ~arcs.is_reversed | (np.arange(len(size)) < count))


def _through_lakes(arcs: _Arcs, passes: Ints, spilling: Ints, ends_in: Ints, sinks: int) -> _Arcs:
    """Reverse the arcs below the arcs `passes`, over which the sinks `spilling` overflow.

    The streams that end round a void go on from where the way down from its pass meets it.
    """
    own = np.arange(max(arcs.tail.max(initial=0), arcs.head.max(initial=0)) + 1)
    down, is_pass = own.copy(), tables.flags(len(arcs.tail), passes)
    down[arcs.tail[~is_pass]] = arcs.head[~is_pass]
    is_reversed = downstream(down, arcs.tail[passes]).take(arcs.tail) & ~is_pass
    bottom = np.full(sinks, NONE, np.int64)
    bottom[spilling] = roots(down).take(arcs.tail[passes])
    head = np.where((down == own).take(arcs.head) & (bottom[ends_in] != NONE), bottom[ends_in], arcs.head)
    tail, head = np.where(is_reversed, [head, arcs.tail], [arcs.tail, head])
    return arcs._replace(tail=tail, head=head, is_reversed=is_reversed)


def _without_empty(arcs: _Arcs) -> _Arcs:
    """Contract the arcs that have no length."""
    onward, is_empty = np.arange(max(arcs.tail.max(initial=0), arcs.head.max(initial=0)) + 1), arcs.size == 0
    onward[arcs.tail[is_empty]] = arcs.head[is_empty]
    return tables.select(arcs._replace(head=roots(onward).take(arcs.head)), ~is_empty)


def _in_order_of_flow(arcs: _Arcs, job: Job) -> Array:
    segments, offsets = job.scratch.gather(arcs.address, arcs.size, SEGMENT), ragged.offsets_of(arcs.size)
    rows = np.flatnonzero(arcs.is_reversed.repeat(arcs.size))
    segments[rows] = segments[(offsets[:-1] + offsets[1:] - 1).repeat(arcs.size).take(rows) - rows]
    for name in ("xyz", "shares"):
        segments[name][rows] = segments[name][rows, ::-1]
    return segments
