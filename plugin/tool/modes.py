"""What the map tool can show: for each, the job that finds it, and how it is described and kept."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

from qgis.core import QgsFeature

from ...engine import Layer, Terrain, catchment, flow, query
from ..qt import tr
from ..styles.areas import style_enclosed
from ..styles.lines import style_answers
from ..styles.styler import Style
from ..styles.water import style_catchments, style_paths
from .units import Units


class Settings(NamedTuple):
    interval: float | None = None
    min_depth: float = 0
    snap: float = 0
    enclosed: bool = False


class Answer(NamedTuple):
    """What is drawn is several features only if it is very long, and none if there is nothing there."""

    mode: Mode
    drawn: list[QgsFeature]
    rings: list[QgsFeature]
    warnings: list[str]


class Mode(ABC):
    measures: tuple[str, ...]  # the rows of the dock; the first is also shown at the cursor

    @abstractmethod
    def title(self) -> str: ...

    @abstractmethod
    def layer(self, terrain: Terrain, points: Any, settings: Settings, **running: Any) -> Layer: ...

    @abstractmethod
    def describe(self, answer: Answer, units: Units) -> dict[str, str]:
        """Those of the measures that are known so far."""

    @abstractmethod
    def kept_as(self) -> list[tuple[str, Style]]:
        """The layer for what is drawn, and any for rings. Names have a place for the terrain's."""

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
            texts["relief"], texts["volume"] = units.length(ring["relief"]), units.volume(ring["volume"])
        return texts

    def kept_as(self) -> list[tuple[str, Style]]:
        return [(tr("Contours on {}"), style_answers), (tr("Enclosed on {}"), style_enclosed)]

    def label(self, answer: Answer, units: Units) -> str:
        return units.own_height(answer.drawn[0]["elev"])


class Drop(Mode):
    measures = ("length", "drop")

    def title(self) -> str:
        return tr("The path of a drop")

    def layer(self, terrain: Terrain, points: Any, settings: Settings, **running: Any) -> Layer:
        return flow(terrain, points, min_depth=settings.min_depth, **running)

    def describe(self, answer: Answer, units: Units) -> dict[str, str]:
        return {"length": _length(answer, units), "drop": units.length(answer.drawn[0]["drop"])}

    def kept_as(self) -> list[tuple[str, Style]]:
        return [(tr("Paths on {}"), style_paths)]


class Catchment(Mode):
    measures = ("area",)

    def title(self) -> str:
        return tr("The catchment above")

    def layer(self, terrain: Terrain, points: Any, settings: Settings, **running: Any) -> Layer:
        return catchment(terrain, points, snap=settings.snap, min_depth=settings.min_depth, **running)

    def describe(self, answer: Answer, units: Units) -> dict[str, str]:
        return {"area": units.area(answer.drawn[0]["area"])}

    def kept_as(self) -> list[tuple[str, Style]]:
        return [(tr("Catchments on {}"), style_catchments)]


CONTOUR, DROP, CATCHMENT = MODES = Contour(), Drop(), Catchment()


def _length(answer: Answer, units: Units) -> str:
    return units.length(sum(piece["length"] for piece in answer.drawn))
