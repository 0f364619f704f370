"""Copying the layers of a staged GeoPackage into another, with SQL alone.

Both files are attached to one connection, which is in a transaction. Every name is one of our own schemas or
tables, or is quoted, and every value is bound.
"""

from __future__ import annotations

import re
import sqlite3
import struct
from collections.abc import Iterable, Sequence
from itertools import chain, count
from typing import Any

from .sql import Entry, columns_of, entries_of, quoted

# The system tables that have rows about a layer. Rows go in in this order, and out in the reverse.
_DESCRIBING = (
    "gpkg_contents",
    "gpkg_geometry_columns",
    "gpkg_ogr_contents",
    "gpkg_extensions",
    "gpkg_data_columns",
    "gpkg_metadata_reference",
)
_SYSTEMS = "gpkg_spatial_ref_sys"
_WKT2 = "definition_12_063"  # the optional column for a CRS that the older WKT cannot express
_FIRST_CUSTOM_ID = 100_000  # as in GDAL
_RTREE_TABLES = ("_node", "_parent", "_rowid")


class LayerCopier:
    """`source` and `target` are the names under which the two files are attached."""

    def __init__(self, database: sqlite3.Connection, source: str, target: str) -> None:
        self._database, self._source, self._target = database, source, target
        self._entries = [own for own in entries_of(database, source) if not own.name.startswith("sqlite_")]

    def copy(self, layers: Sequence[str]) -> None:
        """Copy all the layers of the source, each in place of any that has its name."""
        self._add_system_tables()
        for layer in layers:
            self._drop(layer)
            self._copy(layer)

    def _run(self, statement: str, *values: object) -> sqlite3.Cursor:
        return self._database.execute(statement, values)

    def _create(self, entries: Iterable[Entry]) -> None:
        for entry in entries:
            self._run(
                re.sub(r"^CREATE (VIRTUAL TABLE|TABLE|TRIGGER|INDEX) ", rf"\g<0>{self._target}.", entry.sql)
            )

    def _add_system_tables(self) -> None:
        present = {entry.name.lower() for entry in entries_of(self._database, self._target)}
        self._create(
            own for own in self._entries if own.table.startswith("gpkg_") and own.table not in present
        )
        if not present:
            for pragma in ("application_id", "user_version"):
                (value,) = self._run(f"PRAGMA {self._source}.{pragma}").fetchone()
                self._run(f"PRAGMA {self._target}.{pragma} = {value:d}")
            self._copy_rows(_SYSTEMS, "1")
        source, target = (columns_of(self._database, own, _SYSTEMS) for own in (self._source, self._target))
        if _WKT2 in source and _WKT2 not in target:
            self._add_wkt2_column(target)
        if _WKT2 in source and (_WKT2 not in target or not present):
            self._copy_rows("gpkg_extensions", "table_name = ?", _SYSTEMS)

    def _add_wkt2_column(self, columns: list[str]) -> None:
        """Make the target's table of CRSs anew, since SQLite adds no required column without a default."""
        table, names = f"{self._target}.{_SYSTEMS}", ", ".join(map(quoted, columns))
        rows = self._run(f"SELECT {names} FROM {table}").fetchall()  # nosec B608
        self._run(f"DROP TABLE {table}")
        self._create(own for own in self._entries if own.name == _SYSTEMS)
        for row in rows:
            self._run(f"INSERT INTO {table} ({names}, {_WKT2}) VALUES ({'?, ' * len(row)}'undefined')", *row)  # nosec B608
        # WGS 84, which every GeoPackage has, must have the new definition.
        self._copy_rows(_SYSTEMS, "srs_id = 4326")

    def _drop(self, layer: str) -> None:
        entries = {entry.name.lower(): entry for entry in entries_of(self._database, self._target)}
        where = "WHERE table_name = ? COLLATE NOCASE"
        geometry = self._run(f"SELECT column_name FROM {self._target}.gpkg_geometry_columns {where}", layer)  # nosec B608
        for name in [*(f"rtree_{layer}_{column}" for (column,) in geometry), layer]:
            if entry := entries.get(name.lower()):
                self._run(f"DROP {entry.type} {self._target}.{quoted(entry.name)}")
        for table in reversed(_DESCRIBING):
            if table in entries:
                self._run(f"DELETE FROM {self._target}.{table} {where}", layer)  # nosec B608
        # A title must be unique, and a layer that was renamed may have kept this one.
        contents = f"{self._target}.gpkg_contents"
        self._run(f"UPDATE {contents} SET identifier = table_name WHERE identifier = ?", layer)  # nosec B608

    def _copy(self, layer: str) -> None:
        query = f"SELECT column_name, srs_id FROM {self._source}.gpkg_geometry_columns WHERE table_name = ?"  # nosec B608
        column, srs = self._run(query, layer).fetchone() or (None, None)
        new_srs = None if srs is None else self._adopt_crs(srs)
        for table in _DESCRIBING:
            self._copy_rows(table, "table_name = ?", layer, srs_id=new_srs)
        tables = {layer, *([f"rtree_{layer}_{column}"] if column else [])}
        self._create(own for own in self._entries if own.type == "table" and own.name in tables)
        self._copy_table(layer, self._values(layer, column, new_srs) if new_srs != srs else "*")
        for table in _RTREE_TABLES if column else ():
            self._copy_table(f"rtree_{layer}_{column}{table}")
        self._create(own for own in self._entries if own.type == "trigger" and own.table == layer)

    def _adopt_crs(self, srs: int) -> int:
        """Return the target's id for one of the source's CRSs, after adding it if need be."""
        shared = self._shared_columns(_SYSTEMS)
        same_text = " AND ".join(
            f"ours.{own} = theirs.{own}" for own in ("definition", _WKT2) if own in shared
        )
        found = self._run(
            f"SELECT theirs.srs_id FROM {self._source}.{_SYSTEMS} ours, {self._target}.{_SYSTEMS} theirs "  # nosec B608
            "WHERE ours.srs_id = ? AND ours.organization = theirs.organization COLLATE NOCASE "
            "AND CASE WHEN ours.srs_id <= 0 THEN ours.srs_id = theirs.srs_id "
            f"WHEN ours.organization = 'NONE' THEN {same_text} "
            "ELSE ours.organization_coordsys_id = theirs.organization_coordsys_id END "
            "ORDER BY theirs.srs_id != ours.srs_id",
            srs,
        ).fetchone()
        if found:
            return int(found[0])
        taken = {own for (own,) in self._run(f"SELECT srs_id FROM {self._target}.{_SYSTEMS}")}  # nosec B608
        free = next(own for own in chain([srs], count(_FIRST_CUSTOM_ID)) if own not in taken)
        wkt2 = {} if _WKT2 in shared else {_WKT2: "undefined"}
        self._copy_rows(_SYSTEMS, "srs_id = ?", srs, srs_id=free, **wkt2)
        return free

    def _values(self, layer: str, geometry: Any, srs: int | None) -> str:
        """List a layer's columns, with another CRS in bytes 5 to 8 of each geometry."""
        name, srs_bytes = quoted(geometry), struct.pack("<i", srs).hex()
        changed = f"CAST(substr({name}, 1, 4) || x'{srs_bytes}' || substr({name}, 9) AS BLOB)"
        columns = columns_of(self._database, self._source, layer)
        return ", ".join(changed if column == geometry else quoted(column) for column in columns)

    def _copy_table(self, table: str, values: str = "*") -> None:
        """SQLite copies whole rows without decoding them, if the table that takes them is empty."""
        source, target = (f"{schema}.{quoted(table)}" for schema in (self._source, self._target))
        self._run(f"DELETE FROM {target}")  # nosec B608
        self._run(f"INSERT INTO {target} SELECT {values} FROM {source}")  # nosec B608

    def _copy_rows(self, table: str, condition: str, *values: object, **changed: object) -> None:
        """Copy some rows of a system table, whose columns may differ, and give some columns other values."""
        if not (shared := self._shared_columns(table)):
            return
        columns = [
            own for own in columns_of(self._database, self._target, table) if own in (*shared, *changed)
        ]
        wanted = ", ".join("?" if own in changed else quoted(own) for own in columns)
        self._run(
            f"INSERT OR REPLACE INTO {self._target}.{table} ({', '.join(map(quoted, columns))}) "  # nosec B608
            f"SELECT {wanted} FROM {self._source}.{table} WHERE {condition}",
            *(changed[own] for own in columns if own in changed),
            *values,
        )

    def _shared_columns(self, table: str) -> set[str]:
        source, target = (columns_of(self._database, own, table) for own in (self._source, self._target))
        return {*source} & {*target}
