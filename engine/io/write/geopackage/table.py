"""Filling the empty feature table of a GeoPackage that nobody else has open."""

from __future__ import annotations

import sqlite3
from pathlib import Path

import numpy as np

from ....arrays import Ints
from ....features.batch import Batch
from ....features.blobs import Blobs
from .rtree import PackedTree
from .sql import columns_of, connect, insert, quoted

_CARTESIAN = -1  # the id of the undefined Cartesian system


class FeatureTable:
    """A table whose columns are the feature id, any geometry and then the fields, as GDAL creates them."""

    def __init__(self, path: Path, name: str, *, large_pages: bool, has_crs: bool) -> None:
        self._name = name
        self._database = database = connect(path)
        # A failure discards the whole file, so it needs no journal.
        database.executescript(
            "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA secure_delete = OFF"
        )
        if large_pages:  # they are written a quarter faster, but make even an empty file a megabyte
            database.executescript("PRAGMA page_size = 65536; VACUUM")
        database.execute("BEGIN")
        if not has_crs:  # for which some versions of GDAL choose the undefined *geographic* system
            for table in ("gpkg_contents", "gpkg_geometry_columns"):
                database.execute(f"UPDATE {table} SET srs_id = ? WHERE table_name = ?", [_CARTESIAN, name])  # nosec B608
        geometry = database.execute(
            "SELECT column_name, srs_id FROM gpkg_geometry_columns WHERE table_name = ?", [name]
        ).fetchone()
        self._geometry = _GeometryColumn(database, name, *geometry) if geometry else None
        self._triggers = self._drop_triggers()
        self._count = 0

    def append(self, batch: Batch) -> None:
        ids = np.arange(self._count, self._count + len(batch), dtype=np.int64) + 1
        geometries = [self._geometry.add(ids, batch)] if self._geometry else []
        values = [column.tolist() for column in batch.columns.values()]
        insert(self._database, self._name, [ids.tolist(), *geometries, *values])
        self._count += len(batch)

    def finish(self) -> None:
        database = self._database
        if self._geometry:
            self._geometry.finish()
        if columns_of(database, "main", "gpkg_ogr_contents"):
            database.execute(
                "UPDATE gpkg_ogr_contents SET feature_count = ? WHERE table_name = ?",
                [self._count, self._name],
            )
        for definition in self._triggers:
            database.execute(definition)
        database.execute("COMMIT")
        self.close()

    def close(self) -> None:
        self._database.close()

    def _drop_triggers(self) -> list[str]:
        """Drop the triggers that update the index and the count row by row, and return their SQL."""
        triggers = self._database.execute(
            "SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ?", [self._name]
        ).fetchall()
        for name, _ in triggers:
            self._database.execute(f"DROP TRIGGER {quoted(name)}")
        return [definition for _, definition in triggers]


class _GeometryColumn:
    """A table's geometry column, with its spatial index and its extent."""

    def __init__(self, database: sqlite3.Connection, table: str, column: str, srs: int) -> None:
        self._database, self._table, self._srs = database, table, srs
        self._tree = PackedTree(database, f"rtree_{table}_{column}")
        self._extent = np.array([np.inf, -np.inf, np.inf, -np.inf])

    def add(self, ids: Ints, batch: Batch) -> list[memoryview]:
        """Add a batch to the index and the extent, and return its geometries as GeoPackage blobs."""
        boxes = (blobs := Blobs.of(batch)).boxes
        self._tree.add(ids, boxes)
        self._extent[0::2] = np.minimum(self._extent[0::2], boxes[:, 0::2].min(axis=0))
        self._extent[1::2] = np.maximum(self._extent[1::2], boxes[:, 1::2].max(axis=0))
        return blobs.with_srs(self._srs)

    def finish(self) -> None:
        self._tree.finish()
        if np.isfinite(self._extent).all():
            self._database.execute(
                "UPDATE gpkg_contents SET min_x = ?, max_x = ?, min_y = ?, max_y = ? WHERE table_name = ?",
                [*self._extent.tolist(), self._table],
            )
