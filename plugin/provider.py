"""The Processing provider, which lists Isohypse's algorithms in the toolbox."""

from __future__ import annotations

import importlib
import pkgutil

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .. import __version__
from ..engine.jobs import RASTER_DRIVERS, look_for_pdal_in
from . import algorithms
from .algorithm import TerrainAlgorithm
from .examples import examples
from .qt import icon_path
from .settings import add_settings, remove_settings


def algorithm_classes() -> list[type[TerrainAlgorithm]]:
    """Return the class that each file in `algorithms/` defines."""
    names = (module.name for module in pkgutil.iter_modules(algorithms.__path__))
    modules = [importlib.import_module(f"{algorithms.__name__}.{name}") for name in names]
    return [
        value
        for module in modules
        for value in vars(module).values()
        if isinstance(value, type)
        and issubclass(value, TerrainAlgorithm)
        and value.__module__ == module.__name__
    ]


class Provider(QgsProcessingProvider):
    ID = "isohypse"

    def load(self) -> bool:
        add_settings(self.name())
        return bool(super().load())

    def unload(self) -> None:
        remove_settings()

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

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return [extension[1:] for extension in RASTER_DRIVERS]

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[tuple[str, str]]:
        """QGIS 4 asks this instead."""
        return [(driver, extension[1:]) for extension, driver in RASTER_DRIVERS.items()]

    def loadAlgorithms(self) -> None:
        look_for_pdal_in(QgsApplication.libexecPath())
        for algorithm in algorithm_classes():
            self.addAlgorithm(algorithm())
        # A model finds its steps through the registry, which does not know us until we have loaded once.
        if QgsApplication.processingRegistry().providerById(self.ID):
            for example in examples():
                self.addAlgorithm(example)
