"""Adding the fields of a job's points to its results."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, count

import numpy as np

from ...features.batch import Batch
from ...features.layer import Layer
from ...io.read.attributes import Attributes
from ...io.read.options import AT
from ...io.read.query_points import Places
from ...runtime.job import Job
from ...runtime.options import Kind, Option
from ...terrain.job_layer import JobLayer, job_layer

KEEP_FIELDS = Option(
    "keep_fields",
    Kind.SWITCH,
    "Keep the points' fields",
    "Adds the fields of the given features. One whose name is taken gets a number, as in area_1.",
    default=False,
    group=AT.group,
)
_RESERVED = "fid", "geom", "geometry", "ogc_fid", "wkt"  # the formats' own columns
_TYPES = {"i": int, "f": float, "O": str}


def with_fields_of(places: Places, layer: Layer, key: str = "point") -> Layer:
    """Add the fields to a layer, and to its companions, where the field `key` numbers the places from 1."""
    attributes = places.attributes()
    companions = {name: _joined(job_layer(own), attributes, key) for name, own in layer.companions.items()}
    return replace(_joined(job_layer(layer), attributes, key), companions=companions)


def _joined(layer: JobLayer, attributes: Attributes, key: str) -> JobLayer:
    if key not in layer.fields:
        return layer
    columns = dict(zip(_free_names(attributes, layer.fields), attributes.values()))

    def produce(job: Job) -> Iterator[Batch]:
        for batch in layer.produce(job):
            row = np.ma.filled(batch.columns[key], 0) - 1
            own = {
                name: np.ma.masked_where(row < 0, column[row])
                if len(column)
                else np.ma.masked_all(len(row), column.dtype)
                for name, column in columns.items()
            }
            yield replace(batch, columns={**batch.columns, **own})

    fields = {name: _TYPES[column.dtype.kind] for name, column in columns.items()}
    return replace(layer, fields={**layer.fields, **fields}, produce=produce, kept_fields=tuple(fields))


def _free_names(wanted: Iterable[str], own: Iterable[str]) -> Iterator[str]:
    taken = {*_RESERVED, *map(str.lower, own)}
    for name in wanted:
        free = next(
            one for one in chain([name], (f"{name}_{at}" for at in count(1))) if one.lower() not in taken
        )
        taken.add(free.lower())
        yield free
