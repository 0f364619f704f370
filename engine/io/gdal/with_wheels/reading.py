"""Reading vector files, through pyogrio."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count, repeat
from pathlib import Path
from typing import Any

import pyogrio
from pyogrio.errors import GeometryError

from ....errors import InputError
from ....features import wkb
from ....runtime.limits import LIMITS
from ..interface import ANY_KIND, Failure, Identity, VectorLayer
from .calls import calling_quietly, for_pyogrio
from .crs import parse_crs
from .rasters import raster_driver

_KINDS = {"Point": wkb.POINT, "LineString": wkb.LINE_STRING, "Polygon": wkb.POLYGON}
_SIDECARS = {  # pyogrio lists no files
    "ESRI Shapefile": (".shp", ".shx", ".dbf", ".prj", ".cpg"),
    "MapInfo File": (".tab", ".map", ".dat", ".id", ".mif", ".mid"),
}


def identify(path: str) -> Identity:
    """Identify a file by opening it, since the wheels have no cheaper way."""
    of_rasters = raster_driver(path)
    try:
        with _reading(path):
            of_vectors = pyogrio.read_info(path, layer=0)["driver"]
    except Failure:
        of_vectors = ""
    return Identity(of_rasters or of_vectors, bool(of_rasters), bool(of_vectors))


def list_layers(path: str) -> list[VectorLayer]:
    with _reading(for_pyogrio(path)):
        return [_described(path, pyogrio.read_info(path, name)) for name, _ in pyogrio.list_layers(path)]


def _described(path: str, about: dict[str, Any]) -> VectorLayer:
    sidecars = (Path(path).with_suffix(extension) for extension in _SIDECARS.get(about["driver"], ()))
    declared = about["geometry_type"]
    kinds = frozenset(kind for name, kind in _KINDS.items() if name in (declared or ""))
    return VectorLayer(
        path,
        about["layer_name"],
        about["driver"],
        tuple(dict.fromkeys([path, *(str(file) for file in sidecars if file.is_file())])),
        parse_crs(about["crs"]) if about["crs"] else None,
        about["fields"].tolist(),
        kinds or (ANY_KIND if declared else frozenset()),
        about["features"],
    )


def read_features(
    path: str, name: str, field: int | None, where: str | None
) -> Iterator[tuple[bytes | None, object]]:
    # A filter sees only the fields that are read.
    columns: list[str] | None = [] if field is None and where is None else None
    for first in count(0, LIMITS.vector_page_features):
        with _reading(path):
            _, _, geometries, fields = pyogrio.raw.read(
                path,
                name,
                columns=columns,
                where=where,
                skip_features=first,
                max_features=LIMITS.vector_page_features,
            )
        yield from zip(geometries, repeat(None) if field is None else fields[field].tolist())
        if len(geometries) < LIMITS.vector_page_features:
            return


@contextmanager
def _reading(path: str) -> Iterator[None]:
    with calling_quietly():
        try:
            yield
        except GeometryError:
            raise InputError(
                f"{path} has a layer of a type, such as TIN Z, that pyogrio does not read. Use the plugin, "
                "or a Python that has GDAL's own bindings (osgeo), or save the faces as polygons."
            ) from None
