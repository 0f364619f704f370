"""Writing vector files, through pyogrio.

pyogrio writes a layer in one call, and few formats can be appended to. So the batches are spooled to a
temporary file, as an Arrow stream.
"""

from __future__ import annotations

import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import nanoarrow
import pyogrio
from nanoarrow.ipc import InputStream, StreamWriter
from pyogrio.errors import DataSourceError

from ....features.batch import Batch
from ..interface import Schema, Writer
from .calls import calling_quietly, for_pyogrio

_GEOMETRY_TYPES = {
    "point": "Point",
    "line": "LineString",
    "triangle": "Polygon",
    "polygon": "Polygon",
    "multipolygon": "MultiPolygon",
}
_FIELD_TYPES = {int: nanoarrow.int64(), float: nanoarrow.float64(), str: nanoarrow.string()}
_WITH_32_BITS = ("MapInfo File", "KML")  # drivers with no 64-bit integers
_GEOMETRY = "wkb geometry"  # a column name that no field can have
# pyogrio cannot set a field's width. A Shapefile's default cuts only decimals that carry no information.
_HARMLESS = ("'crs' was not provided", "not successfully written")


def driver_for(extension: str) -> str | None:
    try:
        return str(pyogrio.detect_write_driver(f"output.{extension}"))
    except ValueError as error:  # if none writes it, or several do
        drivers = str(error).partition("that extension: ")[2]
        return drivers.replace(".", ",").partition(",")[0] or None


def create_layer(path: Path, driver: str, schema: Schema) -> Writer:
    return _Writer(path, driver, schema)


class _Writer:
    def __init__(self, path: Path, driver: str, schema: Schema) -> None:
        self._path, self._driver, self._schema = for_pyogrio(str(path)), driver, schema
        types = {**_FIELD_TYPES, int: nanoarrow.int32()} if driver in _WITH_32_BITS else _FIELD_TYPES
        self._types = {name: types[kind] for name, kind in schema.fields.items()}
        self._types |= {_GEOMETRY: nanoarrow.large_binary()} if schema.geometry else {}
        self._waiting = tempfile.TemporaryFile(dir=path.parent.parent)  # noqa: SIM115
        self._stream = StreamWriter.from_writable(self._waiting)
        self._table([[] for _ in self._types], write_schema=True)

    def append(self, batch: Batch) -> None:
        self._table([*(column.tolist() for column in batch.columns.values()), batch.to_wkb()])

    def finish(self) -> list[str]:
        schema, exists = self._schema, Path(self._path).exists()
        self._waiting.seek(0)
        with calling_quietly() as warnings, InputStream.from_readable(self._waiting) as stream:
            pyogrio.write_arrow(
                stream,
                self._path,
                schema.name,
                self._driver,
                geometry_name=schema.geometry and _GEOMETRY,
                geometry_type=schema.geometry and _GEOMETRY_TYPES[schema.geometry] + " Z" * schema.has_z,
                crs=schema.crs.wkt if schema.crs and schema.geometry else None,
                append=exists and not self._has_layer(),  # or it would delete a file that it cannot open
                dataset_options=schema.file_options,
                layer_options={**schema.options, **({"OVERWRITE": "YES"} if exists else {})},
            )
        self.close()
        messages = (str(warning.message) for warning in warnings)
        return [message for message in messages if not any(part in message for part in _HARMLESS)]

    def close(self) -> None:
        with suppress(OSError):  # from what it could not write to a full disk
            self._waiting.close()

    def _table(self, columns: list[list[Any]], *, write_schema: bool = False) -> None:
        children = [nanoarrow.c_array(values, kind) for values, kind in zip(columns, self._types.values())]
        table = nanoarrow.c_array_from_buffers(
            nanoarrow.struct(self._types, nullable=False), len(columns[0]), [None], children=children
        )
        with calling_quietly():
            self._stream.write_array(table, write_schema=write_schema)

    def _has_layer(self) -> bool:
        with suppress(DataSourceError):  # if it has only rasters
            return self._schema.name in pyogrio.list_layers(self._path)[:, 0]
        return False
