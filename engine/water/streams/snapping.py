"""The places on streams to which a point may move."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Floats, Ints, listed, tables
from ...runtime.job import Job
from ...terrain.measure import ground_units
from ...terrain.space import Points, as_points
from .links import BlockStreams, Streams

_SLACK = 1e-9  # of the radius, so that a vertex exactly on the circle is inside it


class Stations(NamedTuple):
    """A table of candidate pour points on streams."""

    point: Ints  # the row of the point that may move there
    block: Ints
    link: Ints  # among the block's
    side: Ints  # with `vertex` and `node`: as in `Links`
    vertex: Ints
    node: Ints
    step: Ints  # the segment of that link, from 0
    share: Floats  # the fraction of the way along that segment
    xyz: Floats  # [station, axis]


def stations_near(streams: Streams, points: Floats, radius: float, job: Job) -> Stations:
    """Return where streams leave a circle round each point, or end in it.

    The largest catchment within a circle is at one of these.
    """
    blocks, present = streams.drainage.blocks, set(streams.drainage.rims.numbers)
    near = defaultdict[int, list[tuple[int, Floats]]](list)
    for row in listed(np.flatnonzero(~np.isnan(points).any(axis=1))):
        reach = radius * (1 + _SLACK) / ground_units(blocks.surface.measure, points[row, 1])
        for number in present.intersection(blocks.meeting((*(points[row] - reach), *(points[row] + reach)))):
            near[number].append((row, reach))
    no = np.empty(0, np.int64)
    found = [Stations(no, no, no, no, no, no, no, np.empty(0), np.empty((0, 3)))]
    for number in job.progress.each(sorted(near), len(near)):
        own = streams.of_block(number, job)
        found += [_in_block(own, number, row, points[row], reach) for row, reach in near[number]]
    return tables.concatenate(found)


def _in_block(streams: BlockStreams, number: int, row: int, point: Floats, reach: Floats) -> Stations:
    """`reach` is the radius along x and along y."""
    links, (owner, xyz) = streams
    start, is_end = as_points(*((xyz[:, :2] - point) / reach).T), np.diff(owner, append=NONE) != 0
    end = np.where(is_end, start, np.roll(start, -1))
    near = np.flatnonzero(np.abs(start) <= 1 + np.abs(end - start))
    share = _leaving(start[near], end[near])
    share[is_end[near] & links.is_last[owner[near]]] = 0
    near, share = near[share >= 0], share[share >= 0]
    on_stream = xyz[near] + share[:, None] * (xyz.take(near + 1, axis=0, mode="clip") - xyz[near])
    link, zero = owner[near], np.zeros(len(near), np.int64)
    step = near - np.searchsorted(owner, link)
    return Stations(
        zero + row,
        zero + number,
        link,
        links.side[link],
        links.vertex[link],
        links.node[link],
        step,
        share,
        on_stream,
    )


def _leaving(start: Points, end: Points) -> Floats:
    """Return the fraction at which each segment leaves the unit circle, or NaN."""
    with np.errstate(divide="ignore", invalid="ignore"):
        length, is_inside = np.abs(end - start), np.abs(start) <= 1
        centre = -start * np.conj(end - start) / length  # along the step, and beside it
        share = (centre.real + np.sqrt(np.maximum(1 - centre.imag**2, 0))) / length
        passes_through = (np.abs(centre.imag) <= 1) & (centre.real > 0) & (centre.real < length)
    return np.where((is_inside | passes_through) & (np.abs(end) > 1), np.clip(share, 0, 1), np.nan)
