"""Isohypse: contours from terrains of any size.

This folder is both the Python package and the QGIS plugin. The library is `isohypse.engine`.
"""

from __future__ import annotations

__version__ = "0.1.0"


def classFactory(iface: object) -> object:
    """QGIS's entry point. The import waits until here, so that the engine works without QGIS."""
    from .plugin.main import IsohypsePlugin

    return IsohypsePlugin(iface)
