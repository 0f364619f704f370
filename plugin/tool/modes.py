"""What the map tool can show: for each, the job that finds it, and how it is described and kept."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

from qgis.core import QgsFeature

from ...engine import Layer, Terrain, catchment, flood, flow, query
from ..qt import tr
from ..styles.areas import style_enclosed
from ..styles.lakes import style_lakes
from ..styles.lines import style_query_contours
from ..styles.styler import Style
from ..styles.water import style_catchments, style_paths
from .units import Units


class Settings(NamedTuple):
    """The options of one query."""

    interval: float | None = None  # a contour snaps to a multiple of this, if it is given
    min_depth: float = 0  # shallower pits overflow
    snap: float = 0  # how far a pour point may move to a larger stream; with 0, it goes to the nearest
    rise: float = 1  # the height of rising water above the ground at its source
    enclosed: bool = False  # whether to find the polygon that a contour encloses too


class Answer(NamedTuple):
    """The result of one query."""

    mode: Mode
    drawn: list[QgsFeature]  # empty if nothing is there; several features only for a very long line
    rings: list[QgsFeature]  # the enclosed polygon, if it was asked for
    warnings: list[str]


class Mode(ABC):
    """One kind of query that the tool can run."""

    measures: tuple[str, ...]  # the rows of the dock; the first is also shown at the cursor

    @abstractmethod
    def title(self) -> str: ...

    @abstractmethod
    def layer(self, terrain: Terrain, points: Any, settings: Settings, **running: Any) -> Layer: ...

    @abstractmethod
    def describe(self, answer: Answer, units: Units) -> dict[str, str]:
        """Return the text of each of `measures` that is known so far."""

    @abstractmethod
    def kept_as(self) -> list[tuple[str, Style]]:
        """Return the name and style of the scratch layer for `drawn`, and of any for `rings`.

        Each name has a `{}` for the name of the terrain.
        """

    def label(self, answer: Answer, units: Units) -> str:
        return self.describe(answer, units)[self.measures[0]]


class Contour(Mode):
    measures = ("height", "length", "kind", "area", "relief", "volume")

    def title(self) -> str:
        return tr("The contour")

    def layer(self, terrain: Terrain, points: Any, settings: Settings, **running: Any) -> Layer:
        return query(terrain, points, interval=settings.interval, enclosed=settings.enclosed, **running)

    def describe(self, answer: Answer, units: Units) -> dict[str, str]:
        line, kinds = answer.drawn[0], {"hill": tr("Hill"), "depression": tr("Depression")}
        texts = {"height": units.height(line["elev"]), "length": _length(answer, units)}
        if line["closed"] or answer.rings:
            texts["kind"], texts["area"] = kinds[line["kind"]], units.area(line["area"])
        for ring in answer.rings[:1]:
            texts["relief"], texts["volume"] = units.relief(ring["relief"]), units.volume(ring["volume"])
        return texts

    def kept_as(self) -> list[tuple[str, Style]]:
        return [(tr("Contours on {}"), style_query_contours), (tr("Enclosed on {}"), style_enclosed)]

    def label(self, answer: Answer, units: Units) -> str:
        return units.own_height(answer.drawn[0]["elev"])


class Drop(Mode):
    measures = ("length", "drop")

    def title(self) -> str:
        return tr("The path of a drop")

    def layer(self, terrain: Terrain, points: Any, settings: Settings, **running: Any) -> Layer:
        return flow(terrain, points, min_depth=settings.min_depth, **running)

    def describe(self, answer: Answer, units: Units) -> dict[str, str]:
        return {"length": _length(answer, units), "drop": units.relief(answer.drawn[0]["drop"])}

    def kept_as(self) -> list[tuple[str, Style]]:
        return [(tr("Paths on {}"), style_paths)]


class Catchment(Mode):
    measures = ("area",)

    def title(self) -> str:
        return tr("The catchment above")

    def layer(self, terrain: Terrain, points: Any, settings: Settings, **running: Any) -> Layer:
        snapping: dict[str, Any] = {"snap": settings.snap} if settings.snap else {"snap_area": 0}
        return catchment(terrain, points, min_depth=settings.min_depth, **snapping, **running)

    def describe(self, answer: Answer, units: Units) -> dict[str, str]:
        return {"area": units.area(answer.drawn[0]["area"])}

    def kept_as(self) -> list[tuple[str, Style]]:
        return [(tr("Catchments on {}"), style_catchments)]


class Lake(Mode):
    measures = ("level", "depth", "area", "volume")

    def title(self) -> str:
        return tr("The lake, when full")

    def layer(self, terrain: Terrain, points: Any, settings: Settings, **running: Any) -> Layer:
        return flood(terrain, points, full=True, **running)

    def describe(self, answer: Answer, units: Units) -> dict[str, str]:
        water = answer.drawn[0]
        texts = {"level": units.height(water["elev"]), "depth": units.relief(water["depth"])}
        return texts | {"area": units.area(water["area"]), "volume": units.volume(water["volume"])}

    def kept_as(self) -> list[tuple[str, Style]]:
        return [(tr("Water on {}"), style_lakes)]

    def label(self, answer: Answer, units: Units) -> str:
        texts = self.describe(answer, units)
        return f"{units.own_height(answer.drawn[0]['elev'])} · {texts['area']} · {texts['volume']}"


class RisingWater(Lake):
    def title(self) -> str:
        return tr("Rising water")

    def layer(self, terrain: Terrain, points: Any, settings: Settings, **running: Any) -> Layer:
        return flood(terrain, points, levels=[settings.rise], relative=True, **running)


CONTOUR, DROP, CATCHMENT, LAKE, RISING = MODES = Contour(), Drop(), Catchment(), Lake(), RisingWater()


def _length(answer: Answer, units: Units) -> str:
    return units.length(sum(part["length"] for part in answer.drawn))
