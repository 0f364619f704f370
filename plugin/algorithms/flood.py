"""The Processing algorithm isohypse:flood."""

from __future__ import annotations

from ..algorithm import TerrainAlgorithm
from ..parameters.values import Values
from ..qt import tr
from ..styles.lakes import style_depths, style_floods, style_onsets
from ..styles.styler import Style


class Flood(TerrainAlgorithm):
    prominent_options = ("dams", "dam_field")

    def name(self) -> str:
        return "flood"

    def displayName(self) -> str:
        return tr("Flood")

    def tags(self) -> list[str]:
        return tr("flood,inundation,sea level,reservoir,dam,stage,volume,bathtub,hydrology,dem,tin").split(
            ","
        )

    def explanation(self) -> str:
        return tr(
            "Outlines the ground that is below each level and connected to a source: a point, each feature "
            "of a layer, or the sea. <b>open</b> is 1 where the water meets the terrain's edge, and so may "
            "go further.\nFor a reservoir, draw its dam as a line, give a point behind it, and stop where it "
            "spills. The table is then its stage-area-volume curve."
        )

    def styles(self, values: Values) -> dict[str, Style]:
        return {"OUTPUT": style_floods, "DEPTH": style_depths, "ONSET": style_onsets}
