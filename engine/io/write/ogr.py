"""Outputs that OGR writes, and what each format needs so that it loses nothing."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from ...errors import InputError, OutputError, option
from ...features.batch import Batch
from ...runtime.job import Job
from ...terrain.job_layer import JobLayer
from ..files.staging import Staging
from ..gdal.binding import binding
from ..gdal.interface import Schema, explained


class _Format(NamedTuple):
    """An OGR driver, and the settings that it is used with."""

    driver: str
    options: Mapping[str, str] = {}  # for creating the layer
    widths: Mapping[type, tuple[int, int]] = {}  # as in `Schema`
    companions: tuple[str, ...] = ()  # the extensions of its sidecar files
    is_exact: bool = True  # whether it keeps coordinates, Z and NULL


_GEOJSON = _Format("GeoJSON", {"SIGNIFICANT_FIGURES": "17"})
_GEOJSON_LINES = _Format("GeoJSONSeq", {"COORDINATE_PRECISION": "17"})
_WIDTHS = {float: (32, 15), str: (10, 0)}  # the default width cannot hold an area of 100 square kilometres
_FORMATS = {
    ".dbf": _Format("ESRI Shapefile", {"ENCODING": "UTF-8"}, _WIDTHS),
    ".geojsonl": _GEOJSON_LINES,
    ".geojsons": _GEOJSON_LINES,
    ".tab": _Format("MapInfo File", is_exact=False),
    ".csv": _Format("CSV", {"GEOMETRY": "AS_WKT", "STRING_QUOTING": "IF_NEEDED"}),
    ".fgb": _Format("FlatGeobuf", {"SPATIAL_INDEX": "NO"}),  # the index reorders the features, in memory
    ".geojson": _GEOJSON,
    ".json": _GEOJSON,
    ".shp": _Format(
        "ESRI Shapefile",
        {
            "2GB_LIMIT": "YES",
            "ENCODING": "UTF-8",
        },  # GDAL can write past the limit, but others cannot read that
        _WIDTHS,
        (".shx", ".dbf", ".prj", ".cpg", ".qix", ".qpj", ".sbn", ".sbx"),
    ),
}


class OgrOutput:
    def __init__(self, staging: Staging, layer: JobLayer, name: str, job: Job) -> None:
        self._staging, self._job = staging, job
        self._format = _format_of(Path(staging.shown))
        if staging.target.suffix.lower() == ".dbf" and staging.target.with_suffix(".shp").exists():
            raise InputError(f"{staging.shown} belongs to a Shapefile. Give the table another name.")
        if layer.geometry and not self._format.is_exact:
            job.progress.warn(
                f"The format of {staging.shown} rounds coordinates, so lines may touch and polygons be "
                "invalid. It also drops Z, and writes NULL as 0. A GeoPackage (.gpkg) keeps them all."
            )
        if layer.geometry and self._format.driver.endswith("KML") and not layer.crs:
            raise InputError(
                f"{staging.shown} must be in longitude and latitude, but {layer.terrain.name} has "
                f"no CRS. Assign one with {option('crs')}, or write another format."
            )
        companions = [staging.target.with_suffix(extension) for extension in self._format.companions]
        # An input may own the output's .prj file, as dem.asc owns dem.prj when the output is dem.shp.
        self._shared = [path for path in companions if path.suffix == ".prj" and staging.is_input(path)]
        self._companions = [path for path in companions if path not in self._shared]
        staging.check_may_replace(self._companions)

        schema = Schema(
            name, layer.geometry, layer.fields, layer.has_z, layer.terrain.source.crs, *self._format[1:3]
        )
        self._schema, self._is_empty = schema, True
        with explained(self._failure):
            self._writer = binding.create_layer(staging.path, self._format.driver, schema)

    def append(self, batch: Batch) -> None:
        self._is_empty = False
        with explained(self._failure):
            self._writer.append(batch)
        self._staging.check_disk()

    def finish(self) -> None:
        with explained(self._failure):
            warnings = self._writer.finish()
            if self._is_empty and self._format.driver == "FlatGeobuf":
                # With neither a feature nor an index, GDAL 3.6 leaves out even the header.
                self._staging.path.unlink()
                binding.create_layer(
                    self._staging.path, "FlatGeobuf", self._schema._replace(options={})
                ).finish()
        if not self._staging.path.exists():
            raise self._failure(f"GDAL's {self._format.driver} driver made no file of that name")
        self._staging.check_room()
        for warning in warnings:
            self._job.progress.warn(f"Writing {self._staging.shown}: {warning}")

    def publish(self) -> None:
        folder = self._staging.path.parent
        for path in self._shared:
            (folder / path.name).unlink(missing_ok=True)
            self._job.progress.warn(
                f"{path} belongs to the input. It is unchanged, and the output shares it."
            )
        self._staging.check_may_replace(
            self._staging.target.with_name(path.name) for path in folder.iterdir()
        )
        self._staging.publish(stale=self._companions)

    def close(self) -> None:
        self._writer.close()

    def _failure(self, cause: str) -> OutputError:
        self._staging.check_room()  # for the system's reason, which GDAL may not give
        cause = cause.replace(str(self._staging.path.parent) + os.sep, "")
        if self._format.driver == "ESRI Shapefile" and self._is_past_limit(cause):
            cause = (
                "it passes a Shapefile's limit of 2 GB. Write a GeoPackage (.gpkg), which has no such limit"
            )
        return self._staging.failure(cause)

    def _is_past_limit(self, cause: str) -> bool:
        """Guess whether a Shapefile passed 2 GB. pyogrio gives only GDAL's last error, with no reason."""
        is_huge = self._staging.path.exists() and self._staging.path.stat().st_size > 1 << 30
        return "2GB" in cause or "cannot reach" in cause or (is_huge and "space" not in cause)


def _format_of(path: Path) -> _Format:
    extension = path.suffix.lower()
    if extension in _FORMATS:
        return _FORMATS[extension]
    # GDAL would write planetary data to .xml, where LandXML is meant.
    if extension != ".xml" and (driver := binding.driver_for(extension[1:])):
        return _Format(driver)
    raise InputError(
        f"The name {path} gives no vector format. End it in .gpkg, .fgb, .shp or .geojson, for contours "
        ".dxf, or for triangles .ply or .2dm."
    )
