"""The parameters that lines, bands and rings share."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from ...engine import InputError
from ..parameters.values import Parameter, Values, advanced, explained, flag, real, text, whole
from ..qt import tr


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
    return {**numbers, "levels": listed_levels(values)}


def detail_parameters(*, least_vertices: int = 8) -> Iterator[Parameter]:
    yield from _generalising_parameters()
    yield advanced(
        flag("DIAGONALS", tr("Vertices on diagonals")),
        tr("Gives the exact level set of a DEM's surface, with half as many vertices again."),
    )
    yield advanced(
        whole("MAX_VERTICES", tr("Most vertices in a feature"), 1_000_000, least=least_vertices),
        tr("A larger feature is cut into pieces that keep its id."),
    )
    yield advanced(
        text("SCHEDULER", tr("Dask scheduler")),
        tr("The address of a cluster to trace on, such as tcp://HOST:8786."),
    )


def detail_of(values: Values) -> dict[str, Any]:
    generalising = {own.name().lower(): values.real(own.name()) for own in _generalising_parameters()}
    return {
        **generalising,
        "diagonals": values.flag("DIAGONALS"),
        "max_vertices": values.whole("MAX_VERTICES"),
    }


def _generalising_parameters() -> Iterator[Parameter]:
    yield explained(
        real("MIN_PROMINENCE", tr("Least prominence"), 0),
        tr("Leaves out the rings of bumps and hollows that are less prominent. Real summits keep theirs."),
    )
    yield advanced(
        real("MIN_AREA", tr("Least area"), 0), tr("Leaves out smaller rings, and all inside them.")
    )
    yield advanced(
        real("MIN_LENGTH", tr("Least length"), 0), tr("Leaves out shorter rings, and all inside them.")
    )
    yield explained(
        real("SMOOTH", tr("Smooth within height"), 0),
        tr("Rounds the lines, keeping them on ground within this height of their level."),
    )
    yield explained(
        real("SIMPLIFY", tr("Simplify within distance"), 0),
        tr("Removes vertices, keeping the lines within this distance of where they were."),
    )


def listed_levels(values: Values) -> list[Any]:
    """Levels are parted by spaces, semicolons or commas. Beside other separators, a comma may be decimal."""
    listed = values.text("LEVELS")
    words = [word for word in re.split(r",?[;\s]+|,$", listed) if word]
    if len(words) > 1 and any("," in word for word in words):
        raise InputError(
            tr("The commas in the levels “{}” are ambiguous. Write decimals with a point.").format(listed)
        )
    return [level for word in words for level in word.split(",")]
