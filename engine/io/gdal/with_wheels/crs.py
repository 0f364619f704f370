"""Coordinate reference systems, through pyproj."""

from __future__ import annotations

import os
from typing import Any

import numpy as np
from pyproj import CRS, Transformer

from ....arrays import Floats
from ....terrain.space import Crs, Ellipsoid
from ...files.text import open_text
from .calls import calling_quietly, failing


def parse_crs(text: str) -> Crs:
    if os.path.isfile(text):  # noqa: PTH113, since WKT is too long a name for pathlib
        with open_text(text) as file:
            text = file.read()
    with calling_quietly():
        return _described(CRS.from_user_input(text))


def esri_wkt(crs: Crs) -> str:
    with failing():
        return str(CRS(crs.wkt).to_wkt("WKT1_ESRI"))


def is_equivalent(one: Crs, other: Crs) -> bool:
    with failing():
        return bool(CRS(one.wkt).equals(CRS(other.wkt), ignore_axis_order=True))


def horizontal(crs: Crs) -> Crs:
    with failing():
        if len((whole := CRS(crs.wkt)).axis_info) < 3:
            return crs
        if whole.is_compound:
            return _described(whole.sub_crs_list[0])
        definition = whole.to_json_dict()
        for part in filter(None, (definition, definition.get("base_crs"))):
            part.pop("id", None)
            del part["coordinate_system"]["axis"][2:]
        return _described(CRS.from_json_dict(definition))


def transform(points: Floats, source: Crs, target: Crs) -> Floats:
    with calling_quietly():
        return np.column_stack(
            Transformer.from_crs(source.wkt, target.wkt, always_xy=True).transform(*points.T)
        )


def _described(crs: Any) -> Crs:
    own = crs.to_json_dict().get("id")  # not `to_authority`, which would guess a code
    axis, figure = crs.axis_info[0], crs.ellipsoid
    scale = axis.unit_conversion_factor
    if crs.is_geographic:
        scale = Ellipsoid.of(figure.semi_major_metre, figure.semi_minor_metre, scale)
    return Crs.of(crs.to_wkt(), crs.name, own and f"{own['authority']}:{own['code']}", axis.unit_name, scale)
