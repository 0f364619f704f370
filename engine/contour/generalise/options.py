"""The options that generalise a map."""

from __future__ import annotations

from typing import NamedTuple


class Generalising(NamedTuple):
    """They apply in this order. 0 leaves one out."""

    min_prominence: float = 0
    min_area: float = 0
    min_length: float = 0
    smooth: float = 0
    simplify: float = 0

    @property
    def drops_rings(self) -> bool:
        return any((self.min_prominence, self.min_area, self.min_length))
