"""The files behind layers."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsCoordinateReferenceSystem, QgsMapLayer, QgsProcessingFeedback, QgsProviderRegistry

from ...engine import InputError, Terrain, open_terrain
from ..outputs import File
from ..qt import tr, wkt_of

# The engine reads these by itself. QGIS is slower to, or does not see points in them, or cannot at all.
_ENGINES_OWN = (
    ".ply",
    ".2dm",
    ".xml",
    ".landxml",
    ".las",
    ".laz",
    ".csv",
    ".tsv",
    ".txt",
    ".xyz",
    ".pts",
    ".dxf",
    ".zip",
)
INDEX_EXTENSION = ".ihx"


def is_engines_own(source: object) -> bool:
    """Return whether a parameter's value names a file, or a folder of lidar, for the engine to read."""
    path = Path(source.partition("|layername=")[0] if isinstance(source, str) else "")
    if str(source).count("|") > (path.suffix.lower() != ".zip"):  # with settings that only QGIS knows
        return False
    if path.name and os.path.isdir(path):  # noqa: PTH112
        return any(own.suffix.lower() in (".las", ".laz") for own in path.iterdir())
    extension = Path(path.name.lower().removesuffix(".gz")).suffix
    return extension in (*_ENGINES_OWN, INDEX_EXTENSION) and path.is_file()


def file_of(layer: QgsMapLayer) -> File | None:
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path = Path(parts.get("path") or layer.source())
    try:
        return File(path, parts.get("layerName")) if path.is_file() else None
    except OSError:  # such as a query, which is too long for a name
        return None


def check_not_replaced(layer: File | None, output: File, default_layer: str) -> None:
    """Raise if an output would replace an input layer. The engine cannot tell when it reads only a copy."""
    if layer is None or not (output.path.exists() and layer.path.samefile(output.path)):
        return
    own_layer = layer.layer or layer.path.stem
    if layer.path.suffix.lower() != ".gpkg" or own_layer.lower() == (output.layer or default_layer).lower():
        raise InputError(
            tr("{} is an input of this job. Write the output to another file.").format(output.path)
        )


class FileSource(NamedTuple):
    """A terrain that the engine reads with no help from QGIS."""

    in_place: str  # the path, with any layer name
    crs: QgsCoordinateReferenceSystem  # the CRS of its layer; an invalid one leaves the file's own

    def open(self, _folder: Path, _feedback: QgsProcessingFeedback, /, **options: Any) -> Terrain:
        return open_terrain(self.in_place, **{"crs": wkt_of(self.crs), **options})
