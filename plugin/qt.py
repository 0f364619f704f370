"""What the plugin needs of Qt and QGIS, spelled so that it works from QGIS 3.22 to 4."""

from __future__ import annotations

import gettext
from functools import cache
from pathlib import Path

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsField,
    QgsProcessingContext,
)
from qgis.PyQt.QtCore import QCoreApplication, QMetaType, QThread, QVariant

RESOURCES = Path(__file__).parents[1] / "resources"


def icon_path(name: str) -> str:
    return str(RESOURCES / "icons" / f"{name}.svg")


def tr(text: str) -> str:
    """Translate a text into the language of QGIS, if there is a catalogue for it."""
    return _catalogue().gettext(text)


@cache
def _catalogue() -> gettext.NullTranslations:
    return gettext.translation("isohypse", RESOURCES / "locale", [QgsApplication.locale()], fallback=True)


def field(name: str, kind: type) -> QgsField:
    if Qgis.QGIS_VERSION_INT >= 33800:
        types = {int: QMetaType.Type.LongLong, float: QMetaType.Type.Double, str: QMetaType.Type.QString}
    else:
        types = {int: QVariant.LongLong, float: QVariant.Double, str: QVariant.String}
    return QgsField(name, types[kind])


def wkt_of(crs: QgsCoordinateReferenceSystem) -> str | None:
    """Return a CRS as the engine takes it, or None if it is not valid.

    After long use, QGIS may keep a CRS that is valid and yet gives no WKT. Its code still names it.
    """
    if not crs.isValid():
        return None
    return str(
        crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL) or crs.authid() or crs.toProj()
    )


def is_main_thread() -> bool:
    return bool(QThread.currentThread() == QCoreApplication.instance().thread())


def chosen_transform(
    source: QgsCoordinateReferenceSystem, target: QgsCoordinateReferenceSystem, context: QgsProcessingContext
) -> QgsCoordinateTransform | None:
    """Return the datum transformation that the project has chosen for two CRSs, of which GDAL cannot know."""
    choices = context.transformContext()
    is_chosen = source.isValid() and target.isValid() and choices.hasTransform(source, target)
    return QgsCoordinateTransform(source, target, choices) if is_chosen else None
