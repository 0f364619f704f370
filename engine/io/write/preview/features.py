"""How each kind of feature looks in a preview."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ....arrays import listed
from ....features.batch import Batch, feature_offsets
from ....terrain.job_layer import JobLayer
from .hillshade import matplotlib

_BROWN, _BLUE = "#7a4519", "#1d5f96"
_COLOUR_OF_KIND = dict.fromkeys(["hill", "peak", "ridge"], _BROWN) | dict.fromkeys(
    ["depression", "pit", "valley"], _BLUE
)
_WIDTHS = {0: 0.5, 1: 1.3}  # in points, by `major`
_WIDTH_OF_CLASS = {"index": 1.1, "intermediate": 0.5, "supplementary": 0.25}
_PONDED = "#2fb5c9"
_EDGE = "#4a4a4a"
_BAND_TINTS = ["#3f8f6b", "#a9c77e", "#f2e394", "#dc9f5b", "#9c5f43", "#f5efe9"]  # from low to high


def collection_of(batch: Batch, layer: JobLayer) -> Any:
    """Return a batch as a matplotlib collection, styled by its geometry and the fields that it has."""
    batch = replace(batch, columns=layer.own_columns(batch))
    if "strahler" in batch.columns:
        colours = np.where(batch.columns["ponded"] > 0.5, _PONDED, _BLUE)
        return _lines(batch, colors=colours.tolist(), linewidths=0.45 * batch.columns["strahler"])
    if is_water(layer):  # whose colour deepens where levels overlap
        return _polygons(batch, facecolors=[(0.1, 0.45, 0.8, 0.35)], edgecolors=_BLUE, linewidths=0.4)
    if "basin" in batch.columns:
        return _polygons(batch, facecolors=_categorical_colours(batch.columns["basin"]), edgecolors="none")
    if layer.geometry == "triangle":
        return _lines(batch, colors=_EDGE, linewidths=0.3)
    if {"x", "total_area"} & batch.columns.keys() and layer.geometry != "point":
        number = batch.columns.get("id", batch.columns.get("point"))
        return _polygons(batch, facecolors=_categorical_colours(number), edgecolors=_EDGE, linewidths=0.3)
    if layer.geometry == "point":
        return _dots(batch)
    if "elev_min" in batch.columns:
        return _polygons(batch, facecolors=_tints(batch, layer), edgecolors=_EDGE, linewidths=0.2)
    kind_colours = _colours_by_kind(batch, _BLUE if layer.has_z and not layer.height_field else _EDGE)
    if layer.geometry == "line":
        if "class" in batch.columns:
            return _lines(
                batch, colors=_BROWN, linewidths=[_WIDTH_OF_CLASS[own] for own in batch.columns["class"]]
            )
        return _lines(
            batch,
            colors=kind_colours,
            linewidths=[_WIDTHS[major] for major in batch.columns.get("major", [1])],
        )
    fills = matplotlib("colors").to_rgba_array(kind_colours, 0.05)  # which deepen where rings nest
    return _polygons(batch, facecolors=fills, edgecolors=kind_colours, linewidths=0.4)


def is_water(layer: JobLayer) -> bool:
    return {"depth", "volume"} <= layer.fields.keys() - set(layer.kept_fields)


def _colours_by_kind(batch: Batch, other: str) -> list[str]:
    return [_COLOUR_OF_KIND.get(kind, other) for kind in listed(batch.columns.get("kind", np.array([None])))]


def _categorical_colours(numbers: Any) -> Any:
    """Return a pale colour for each number, to tell neighbours apart, and a dark one for NULL."""
    colours = matplotlib("cm").Set3(np.ma.filled(numbers, 0) % 12, alpha=0.5)
    colours[np.ma.getmaskarray(numbers)] = matplotlib("colors").to_rgba(_EDGE, 0.8)
    return colours


def _dots(batch: Batch) -> Any:
    kind_colours = _colours_by_kind(batch, _EDGE)
    dots = np.repeat(batch.coordinates[:, None, :2], 2, axis=1)
    return matplotlib("collections").LineCollection(dots, colors=kind_colours, linewidths=5, capstyle="round")


def _lines(batch: Batch, **style: Any) -> Any:
    paths = np.split(batch.coordinates[:, :2], batch.offsets[1:-1])
    return matplotlib("collections").LineCollection(paths, **style)


def _polygons(batch: Batch, **style: Any) -> Any:
    path, cuts = matplotlib("path").Path, feature_offsets(batch)[1:-1]
    codes = np.full(len(batch.coordinates), path.LINETO, path.code_type)
    codes[batch.offsets[:-1]] = path.MOVETO
    paths = list(map(path, np.split(batch.coordinates[:, :2], cuts), np.split(codes, cuts)))
    return matplotlib("collections").PathCollection(paths, **style)


def _tints(batch: Batch, layer: JobLayer) -> Any:
    colors, (lowest, highest, _) = matplotlib("colors"), layer.terrain.heights
    middle = (batch.columns["elev_min"] + batch.columns["elev_max"]) / 2
    ramp = colors.LinearSegmentedColormap.from_list("bands", _BAND_TINTS)
    return ramp(colors.Normalize(lowest, highest)(middle), alpha=0.7)
