"""The Processing algorithm isohypse:flow."""

from __future__ import annotations

from ..algorithm import TerrainAlgorithm
from ..parameters.values import Values
from ..qt import tr
from ..styles.styler import Style
from ..styles.water import style_paths


class Flow(TerrainAlgorithm):
    def name(self) -> str:
        return "flow"

    def displayName(self) -> str:
        return tr("Flow paths from points")

    def tags(self) -> list[str]:
        return tr("flow,path,drop,trickle,steepest descent,runoff,spill,hydrology,dem,tin").split(",")

    def explanation(self) -> str:
        return tr(
            "Follows steepest descent from each point, across triangles and down valley edges, to a pit or "
            "the terrain's edge. The field <b>end</b> is the id of its watershed, and <b>drop</b> the "
            "height that it loses."
        )

    def styles(self, values: Values) -> dict[str, Style]:
        return {"OUTPUT": style_paths}
