"""Well-known binary, little-endian, in the ISO dialect."""

from __future__ import annotations

import numpy as np

from .arrays import Array, Floats, Ints

_LINE_STRING = 2
_WITH_Z = 1000


def line_strings(coordinates: Floats, offsets: Ints, prefixes: Array | None = None) -> list[bytes]:
    """The WKB of each line, behind its element of `prefixes` if a format wants a header of its own."""
    prefix = "V0" if prefixes is None else prefixes.dtype
    headers = np.zeros(
        len(offsets) - 1, [("prefix", prefix), ("order", "u1"), ("type", "<u4"), ("size", "<u4")]
    )
    if prefixes is not None:
        headers["prefix"] = prefixes
    headers["order"] = 1
    headers["type"] = _LINE_STRING + _WITH_Z * (coordinates.shape[1] == 3)
    headers["size"] = np.diff(offsets)

    body = np.ascontiguousarray(coordinates, "<f8").reshape(-1).view(np.uint8).data
    cuts = (offsets * 8 * coordinates.shape[1]).tolist()
    heads = headers.view(f"V{headers.itemsize}").tolist()
    return [head + body[start:stop] for head, start, stop in zip(heads, cuts, cuts[1:])]
