"""Geometries as a GeoPackage stores them: each is a header with its bounding box, and then its WKB.

A job with a large result encodes them where it assembles them, on its threads or its cluster. The one thread
that writes then only hands the bytes to SQLite.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Floats, Ints, listed, ragged
from . import wkb
from .batch import Batch, feature_offsets, nested_offsets

# The flags say that it is little-endian, with a box in x and y.
_HEADER = np.dtype([("magic", "S2"), ("version", "u1"), ("flags", "u1"), ("srs", "<i4"), ("box", "<f8", 4)])
_FLAGS, _SRS_BYTES = 0b11, np.arange(4, 8)


class Blobs(NamedTuple):
    """The geometries of a batch."""

    data: Array  # the bytes of all, end to end
    offsets: Ints
    boxes: Floats  # [feature, xmin xmax ymin ymax]

    @classmethod
    def of(cls, batch: Batch) -> Blobs:
        if isinstance(batch, EncodedBatch) and batch.blobs:
            return batch.blobs
        offsets, headers = feature_offsets(batch), np.zeros(len(batch), _HEADER)
        ends = ragged.minima, ragged.maxima
        boxes = np.column_stack([end(axis, offsets) for axis in batch.coordinates.T[:2] for end in ends])
        headers["magic"], headers["flags"], headers["box"] = b"GP", _FLAGS, boxes
        return cls(*wkb.packed(batch.coordinates, nested_offsets(batch), headers), boxes)

    def with_srs(self, srs: int) -> list[memoryview]:
        """Return each blob, with the id that a file has given to the CRS."""
        data = np.require(self.data, requirements="W")  # what has come from a worker may be read-only
        data[self.offsets[:-1, None] + _SRS_BYTES] = np.array([srs], "<i4").view(np.uint8)
        whole, cuts = data.data, listed(self.offsets)
        return [whole[start:stop] for start, stop in zip(cuts, cuts[1:])]


@dataclass(frozen=True)
class EncodedBatch(Batch):
    """A batch that only a GeoPackage can take. Its `coordinates` have their rows, but no column."""

    blobs: Blobs | None = None


def encoded(batch: Batch) -> Batch:
    if not len(batch):
        return batch
    nesting = batch.polygon_offsets, batch.multipolygon_offsets
    return EncodedBatch(
        np.empty((len(batch.coordinates), 0)), batch.offsets, batch.columns, *nesting, Blobs.of(batch)
    )
