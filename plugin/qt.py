"""What the plugin needs of Qt and QGIS, spelled so that it works from QGIS 3.22 to 4."""

from __future__ import annotations

from pathlib import Path

from qgis.core import Qgis, QgsCoordinateReferenceSystem, QgsField
from qgis.PyQt.QtCore import QCoreApplication, QMetaType, QVariant


def icon_path(name: str) -> str:
    return str(Path(__file__).parents[1] / "resources" / f"{name}.svg")


ICON = icon_path("isohypse")


def tr(text: str) -> str:
    return str(QCoreApplication.translate("Isohypse", text))


def field(name: str, kind: type) -> QgsField:
    if Qgis.QGIS_VERSION_INT >= 33800:
        types = {int: QMetaType.Type.LongLong, float: QMetaType.Type.Double, str: QMetaType.Type.QString}
    else:
        types = {int: QVariant.LongLong, float: QVariant.Double, str: QVariant.String}
    return QgsField(name, types[kind])


def wkt_of(crs: QgsCoordinateReferenceSystem) -> str | None:
    return (
        str(crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL)) if crs.isValid() else None
    )
