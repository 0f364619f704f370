"""Isohypse's branch of the Processing toolbox."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .. import __version__
from .algorithms.assign import Assign
from .algorithms.bands import Bands
from .algorithms.catchment import Catchment
from .algorithms.contours import Contours
from .algorithms.flow import Flow
from .algorithms.index import Index
from .algorithms.levelset import LevelSet
from .algorithms.nesting import Nesting
from .algorithms.network import Network
from .algorithms.query import Query
from .algorithms.tin import Tin
from .algorithms.tree import Tree
from .algorithms.watersheds import Watersheds
from .algorithms.window import Window
from .examples import examples
from .qt import icon_path

_ON_WATER = (Watersheds, Assign, Flow, Catchment, Network)
ALGORITHMS = (Contours, Bands, Nesting, Query, LevelSet, Index, Tree, *_ON_WATER, Tin, Window)


class Provider(QgsProcessingProvider):
    ID = "isohypse"

    def id(self) -> str:
        return self.ID

    def name(self) -> str:
        return "Isohypse"

    def versionInfo(self) -> str:
        return __version__

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return icon_path("isohypse")

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
        # A model finds its steps through the registry, which does not know us until we have loaded once.
        if QgsApplication.processingRegistry().providerById(self.ID):
            for example in examples():
                self.addAlgorithm(example)
