"""An output that OGR writes."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

from ...errors import InputError, OutputError, option
from ...features.batch import Batch
from ...runtime.job import Job
from ...terrain.job_layer import JobLayer
from ..files.paths import check_encodable, sidecar
from ..files.staging import Staging
from ..gdal.binding import binding
from ..gdal.crs import horizontal
from ..gdal.interface import Schema, explained
from .formats import as_text, field_names, format_of, unescaped_names


class OgrOutput:
    def __init__(self, staging: Staging, layer: JobLayer, name: str, job: Job) -> None:
        self._staging, self._job, self._is_empty = staging, job, True
        self._format = file_format = format_of(Path(staging.shown))
        self._check(layer)
        companions = {sidecar(staging.target, extension) for extension in file_format.companions}
        staging.stale = [
            path for path in companions if path.suffix.lower() != ".prj" or not staging.is_input(path)
        ]
        staging.check_may_replace(staging.stale)
        fields = dict(zip(field_names(layer.fields, file_format), layer.fields.values()))
        for given, written in zip(layer.fields, fields):
            if given != written:
                job.progress.warn(f"In {staging.shown}, the field {given} has to be named {written}.")
        crs = layer.terrain.source.crs
        if crs and not crs.code and file_format.driver == "GeoJSON":  # which records a CRS only by one code
            crs = horizontal(crs)
        self._schema = Schema(
            name, layer.geometry, fields, layer.has_z, crs, file_format.options, file_format.widths
        )
        # GDAL gives some formats an extension in lower case, whatever it is asked for.
        self._path = staging.path.with_suffix(staging.path.suffix.lower())
        with explained(self._failure):
            self._writer = binding.create_layer(self._path, file_format.driver, self._schema)

    def append(self, batch: Batch) -> None:
        self._is_empty = False
        with explained(self._failure):
            columns = {name: as_text(own, self._format) for name, own in batch.columns.items()}
            self._writer.append(replace(batch, columns=columns))
        self._staging.check_disk()

    def finish(self) -> None:
        with explained(self._failure):
            warnings = self._writer.finish()
            if self._is_empty and self._format.driver == "FlatGeobuf":
                # With neither a feature nor an index, GDAL 3.6 leaves out even the header.
                self._path.unlink()
                binding.create_layer(self._path, "FlatGeobuf", self._schema._replace(options={})).finish()
        if not self._path.exists():
            raise self._failure(f"GDAL's {self._format.driver} driver made no file of that name")
        self._staging.check_room()
        self._escape_names()
        self._match_case()
        self._staging.check_companions(self._job.progress.warn)
        for warning in warnings:
            self._job.progress.warn(f"Writing {self._staging.shown}: {warning}")

    def close(self) -> None:
        self._writer.close()

    def _check(self, layer: JobLayer) -> None:
        staging = self._staging
        check_encodable(staging.path, staging.shown)
        if staging.target.suffix.lower() == ".dbf" and sidecar(staging.target, ".shp").exists():
            raise InputError(f"{staging.shown} belongs to a Shapefile. Give the table another name.")
        if layer.geometry and self._format.needs_crs and not layer.crs:
            raise InputError(
                f"{staging.shown} must be placed on the globe, but {layer.terrain.name} has no CRS. Assign "
                f"one with {option('crs')}, or write another format."
            )
        crs = layer.terrain.source.crs
        is_spared = self._format.driver == "GeoJSONSeq" and (crs is None or crs.code == "EPSG:4326")
        if layer.geometry and self._format.loss and not is_spared:
            self._job.progress.warn(
                f"The format of {staging.shown} {self._format.loss}. A GeoPackage (.gpkg) keeps everything."
            )

    def _escape_names(self) -> None:
        if not (mended := unescaped_names(self._path, self._format, self._schema.fields)):
            return
        if self._path.suffix == ".kmz":
            raise self._failure("GDAL would not escape the &, < or quote in a field's name. Write a .kml")
        raw = self._path.rename(self._path.parent.with_name("raw"))
        with raw.open("rb") as source, self._path.open("wb") as target:
            for line in source:
                for wrong, right in mended.items():
                    line = line.replace(wrong.encode(), right.encode())
                target.write(line)

    def _match_case(self) -> None:
        """Give the files the case of the extension that was asked for, as in MAP.SHP with MAP.DBF."""
        wanted = self._staging.path
        for path in (
            list(wanted.parent.iterdir()) if wanted.suffix.isupper() and self._format.companions else ()
        ):
            path.rename(path.with_suffix(path.suffix.upper()))
        if self._path.exists():
            self._path.rename(wanted)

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
        is_huge = self._path.exists() and self._path.stat().st_size > 1 << 30
        return "2GB" in cause or "cannot reach" in cause or (is_huge and "space" not in cause)
