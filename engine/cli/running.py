"""Turning parsed arguments into calls of the library, and their result into a line of text."""

from __future__ import annotations

import glob
import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict
from typing import Any

from .. import Layer, Report, Resources, open_terrain, write
from ..jobs import OUTPUT_OPTIONS, Declaration, Option, paths_of_all
from .console import Console
from .description import as_text


def run(given: Mapping[str, Any], console: Console) -> None:
    """Run one job and report its result. `given` is the namespace from `make_parser`, as a mapping."""
    job: Declaration = given["job"]
    companions = {own.name: given[own.name] for own in job.outputs[1:] if own.name in given}
    with open_terrain(list(_expanded(given["inputs"])), **_keywords(job.terrain_options, given)) as terrain:
        keywords = _keywords(job.options, given) | job.companion_switches(companions)
        if (source := given.get("at") or given.get("points")) is not None:
            keywords["points"] = job.open_places(
                source, terrain, crs=given.get("points_crs"), feedback=console
            )
        resources = Resources(**_keywords(job.running_options, given))
        result = job.function(terrain, **keywords, resources=resources, feedback=console)
        if job.name == "info":
            console.show(json.dumps(asdict(result), indent=2) if "json" in given else as_text(result))
        elif isinstance(result, Report):
            console.summarise(f"Indexed {result.features:,} triangles in {result.seconds:.1f} s.")
        else:
            path = given["output"]
            report = write(result, path, companions=companions or None, **_keywords(OUTPUT_OPTIONS, given))
            also = "".join(f", and the {name} to {own}" for name, own in companions.items()) + "," * bool(
                companions
            )
            console.summarise(f"Wrote {_written(job, result, report, path)}{also} in {report.seconds:.1f} s.")


def _expanded(patterns: Iterable[str]) -> Iterator[str]:
    """Expand * and ?, as the shells of Windows do not. A name that matches nothing is left to be reported."""
    for pattern in patterns:
        is_pattern = re.search("[*?]", pattern) and not os.path.lexists(pattern)
        matches = glob.glob(pattern.replace("[", "[[]")) if is_pattern else []  # noqa: PTH207
        yield from sorted(matches) or [pattern]


def _keywords(options: Iterable[Option], given: Mapping[str, Any]) -> dict[str, Any]:
    return {option.name: given[option.name] for option in options if option.name in given}


def _written(job: Declaration, layer: Layer, report: Report, path: str) -> str:
    """Say what was written, and where."""
    if not all(output.has_flag for output in job.outputs):
        *others, last = dict.fromkeys(map(str, paths_of_all(layer, path).values()))
        files = f"{', '.join(others)} and {last}" if others else last
        return f"{report.features:,} {layer.name} and their {' and '.join(layer.companions)} to {files}"
    noun = "cell" if layer.geometry == "raster" else layer.geometry or "row"
    vertices = f" with {report.vertices:,} vertices" if noun in ("line", "polygon", "multipolygon") else ""
    return f"{report.features:,} {noun}{'' if report.features == 1 else 's'}{vertices} to {path}"
