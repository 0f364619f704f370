"""Isohypse's branch of the Processing toolbox."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .. import __version__
from .algorithms.bands import Bands
from .algorithms.contours import Contours
from .algorithms.index import Index
from .algorithms.levelset import LevelSet
from .algorithms.nesting import Nesting
from .algorithms.query import Query
from .algorithms.tin import Tin
from .algorithms.tree import Tree
from .algorithms.window import Window
from .qt import ICON

ALGORITHMS = (Contours, Bands, Nesting, Query, LevelSet, Index, Tree, Tin, Window)


class Provider(QgsProcessingProvider):
    ID = "isohypse"

    def id(self) -> str:
        return self.ID

    def name(self) -> str:
        return "Isohypse"

    def versionInfo(self) -> str:
        return __version__

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
