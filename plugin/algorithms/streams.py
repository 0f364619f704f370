"""The Processing algorithm isohypse:streams."""

from __future__ import annotations

from ..algorithm import TerrainAlgorithm
from ..parameters.values import Values
from ..qt import tr
from ..styles.lakes import style_accumulation
from ..styles.styler import Style
from ..styles.water import style_streams, style_watersheds


class Streams(TerrainAlgorithm):
    def name(self) -> str:
        return "streams"

    def displayName(self) -> str:
        return tr("Streams and sub-basins")

    def tags(self) -> list[str]:
        return tr(
            "stream,river,channel network,strahler,sub-basin,flow accumulation,pour point,hydrology,dem"
        ).split(",")

    def explanation(self) -> str:
        return tr(
            "Draws the river network as reaches, each running down to the one that is <b>next</b>. "
            "<b>area</b> is exactly what drains to its lower end, and <b>ponded</b> is the share of it that "
            "lies under a lake, where its course is a convention.\n"
            "Any points move to the nearest stream and end a reach there, so that each gauge gets a "
            "sub-basin of its own."
        )

    def styles(self, values: Values) -> dict[str, Style]:
        return {"ACCUMULATION": style_accumulation, "BASINS": style_watersheds, "OUTPUT": style_streams}
