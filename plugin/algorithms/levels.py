"""The parameters that choose levels."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from ...engine import InputError
from ..qt import tr
from .parameters import Parameter, Values, advanced, explained, real, text


def level_parameters() -> Iterator[Parameter]:
    yield explained(
        real("INTERVAL", tr("Interval")),
        tr("The height between levels. With no interval and no listed levels, a round one is chosen."),
    )
    yield explained(
        text("LEVELS", tr("Listed levels")),
        tr("Heights to draw as well, such as: 0 2.5 100"),
    )
    yield advanced(real("OFFSET", tr("Offset"), 0), tr("The level that the interval counts from."))
    yield advanced(real("MIN_LEVEL", tr("Minimum level")), tr("Levels below this are left out."))
    yield advanced(real("MAX_LEVEL", tr("Maximum level")), tr("Levels above this are left out."))


def levels_of(values: Values) -> dict[str, Any]:
    numbers = {name.lower(): values.real(name) for name in ("INTERVAL", "OFFSET", "MIN_LEVEL", "MAX_LEVEL")}
    return {**numbers, "levels": _split(values.text("LEVELS"))}


def _split(listed: str) -> list[str]:
    """Levels are parted by spaces, semicolons or commas. Beside other separators, a comma may be decimal."""
    words = [word for word in re.split(r",?[;\s]+|,$", listed) if word]
    if len(words) > 1 and any("," in word for word in words):
        raise InputError(
            tr("The commas in the levels “{}” are ambiguous. Write decimals with a point.").format(listed)
        )
    return [level for word in words for level in word.split(",")]
