"""The parameter that the algorithms on water share."""

from __future__ import annotations

from ..parameters.values import Parameter, explained, real
from ..qt import tr


def depth_parameter() -> Parameter:
    return explained(
        real("MIN_DEPTH", tr("Least depth of a pit"), 0),
        tr("Shallower pits fill and spill over. Try 0.3 m for lidar, and 10 m for a 30 m DEM."),
    )
