"""The options of `write`. Processing has none of them: it asks about replacing a file, and draws the map."""

from __future__ import annotations

from functools import partial

from ...runtime.options import Group, Kind, Option

_OUTPUT = Group("output")
_output = partial(Option, group=_OUTPUT, processing_name="")

OVERWRITE = _output(
    "overwrite",
    Kind.SWITCH,
    "Overwrite",
    "Allows replacing the files that the job writes. A GeoPackage keeps its other layers.",
    default=False,
)
PREVIEW = _output(
    "preview",
    Kind.TEXT,
    "Preview",
    "Also draws the result over the shaded terrain. Needs matplotlib.",
    metavar="FILE.png",
)
REPORT = _output(
    "report", Kind.TEXT, "Report", "Also writes the job's counts and its time.", metavar="FILE.json"
)
OUTPUT_OPTIONS = (OVERWRITE, PREVIEW, REPORT)
