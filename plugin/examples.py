"""The example models. Their files were saved by QGIS 3.22, so that every later version opens them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsProcessingModelAlgorithm

from .help import group_name, help_url, help_with_parameters
from .qt import RESOURCES, tr
from .styles.areas import style_enclosed
from .styles.styler import Style, Styler
from .styles.water import style_catchments


class About(NamedTuple):
    """The description of one example model."""

    name: str  # of the algorithm and of its file
    title: str
    explanation: str
    styles: dict[str, Style]  # for the outputs that QGIS's own algorithms make


def examples() -> Iterator[Example]:
    yield Example(
        About(
            "lidar_map",
            tr("Lidar points to a contour map"),
            tr(
                "Triangulates the ground points of a LAS or LAZ file once, into an index. From that it draws "
                "tinted bands and labelled contours, cleaned and smoothed in proportion to the interval."
            ),
            {},
        )
    )
    yield Example(
        About(
            "depressions",
            tr("Depressions with their storage volumes"),
            tr(
                "Outlines each depression at the highest level that closes round it. <b>volume</b> is what "
                "it holds below that level, and <b>relief</b> its depth. A finer interval comes nearer to "
                "the height at which it spills."
            ),
            {"depressions:Depressions": style_enclosed},
        )
    )
    yield Example(
        About(
            "pour_points",
            tr("Catchments of a layer of pour points"),
            tr(
                "Moves each point onto the largest stream nearby, and outlines its catchment. The catchment "
                "gets the point's attributes, with <b>pour_</b> before their names."
            ),
            {"catchments:Catchments": style_catchments},
        )
    )
    yield Example(
        About(
            "pond_storage",
            tr("Ponds with their storage curves"),
            tr(
                "Finds the lakes that hold at least some volume, and fills each in steps until it spills. "
                "The stages are its stage-area-volume curve, and their <b>source</b> is the lake's <b>id</b>."
            ),
            {},
        )
    )
    yield Example(
        About(
            "gauged_rivers",
            tr("Rivers, and the catchments of gauges"),
            tr(
                "Draws the river network, with every pit overflowing. Each gauge moves to the nearest "
                "stream, and gets its whole catchment, with its own fields and with statistics."
            ),
            {},
        )
    )


class Example(QgsProcessingModelAlgorithm):
    """An example model with a fixed id. A plain model's id is its title, which could not be translated."""

    def __init__(self, about: About) -> None:
        super().__init__()
        self._about = about
        self.fromFile(str(RESOURCES / "models" / f"{about.name}.model3"))
        for parameter in self.parameterDefinitions():
            parameter.setDescription(tr(parameter.description()))
            parameter.setHelp(parameter.help() and tr(parameter.help()))

    def name(self) -> str:
        return self._about.name

    def displayName(self) -> str:
        return self._about.title

    def groupId(self) -> str:
        return "examples"

    def group(self) -> str:
        return group_name(self.groupId())

    def explanation(self) -> str:
        return self._about.explanation

    def shortHelpString(self) -> str:
        hint = tr("To see or change its steps, right-click it in the toolbox.")
        return help_with_parameters(self, f"{self.explanation()}\n{hint}")

    def helpUrl(self) -> str:
        return help_url(self.name())

    def createInstance(self) -> Example:
        return Example(self._about)

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        results: dict[str, Any] = super().processAlgorithm(parameters, context, feedback)
        for name, style in self._about.styles.items():
            Styler.attach([style], results.get(name, ""), context)
        return results

    def as_draft(self) -> QgsProcessingModelAlgorithm:
        """Return a plain copy that has no file, so that saving it cannot change the plugin."""
        draft = QgsProcessingModelAlgorithm()
        draft.loadVariant(self.toVariant())
        return draft
