"""The options that several jobs take."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import Any

from ...polygons.shaper import LEAST_MAX_VERTICES
from ...runtime.checks import finite_number_list, non_negative_number, number, positive_number
from ...runtime.options import Group, Kind, Option, Unit
from ...topology.basins.outlets import RULES
from .declaration import Output

_LEVELS = Group("levels", "An interval and a list combine. With neither, a round interval is chosen.")
_level = partial(Option, kind=Kind.NUMBER, group=_LEVELS, metavar="Z", unit=Unit.HEIGHT)
INTERVAL = _level(
    "interval",
    label="Interval",
    help="The height between levels. With no interval and no listed levels, a round one is chosen.",
    check=positive_number,
    metavar="DZ",
    unit=Unit.HEIGHT,
    command_flags=("-i", "--interval"),
)
LEVELS = _level(
    "levels",
    kind=Kind.NUMBERS,
    label="Listed levels",
    help="Heights to draw as well, such as: 0 2.5 100",
    default=(),
    check=finite_number_list,
    subject="The levels",
)
OFFSET = _level(
    "offset", label="Offset", help="The level that the interval counts from.", default=0, is_advanced=True
)
MIN_LEVEL = _level(
    "min_level", label="Minimum level", help="Leaves out the levels below this.", is_advanced=True
)
MAX_LEVEL = _level(
    "max_level", label="Maximum level", help="Leaves out the levels above this.", is_advanced=True
)
LEVEL_OPTIONS = (INTERVAL, LEVELS, OFFSET, MIN_LEVEL, MAX_LEVEL)
MAJOR = Option(
    "major",
    Kind.WHOLE_NUMBER,
    "Index contour every",
    "Makes every Nth level of the interval an index contour, with major set to 1. Those are drawn heavier, "
    "and labelled.",
    default=5,
    subject="The step between major levels",
    metavar="N",
)


amount = partial(Option, kind=Kind.NUMBER, default=0, check=non_negative_number)
"""Declare an option for a height, length or area that cannot be negative, and has no effect if it is 0."""

_generalising = partial(amount, group=Group("generalising", "These apply in this order. Lines never cross."))
MIN_PROMINENCE = _generalising(
    "min_prominence",
    label="Minimum prominence",
    help="Leaves out the rings of bumps and hollows that are less prominent. Real summits keep theirs.",
    metavar="H",
    unit=Unit.HEIGHT,
)
MIN_AREA = _generalising(
    "min_area",
    label="Minimum area",
    help="Leaves out smaller rings, with all that they contain.",
    metavar="A",
    unit=Unit.AREA,
    is_advanced=True,
)
MIN_LENGTH = _generalising(
    "min_length",
    label="Minimum length",
    help="Leaves out shorter rings, with all that they contain.",
    metavar="L",
    unit=Unit.LENGTH,
    is_advanced=True,
)
SMOOTH = _generalising(
    "smooth",
    label="Smoothing (vertical tolerance)",
    help="Rounds the lines, keeping them on ground within this height of their level.",
    subject="The height to smooth by",
    metavar="DZ",
    unit=Unit.HEIGHT,
)
SIMPLIFY = _generalising(
    "simplify",
    label="Simplifying (horizontal tolerance)",
    help="Removes vertices, keeping the lines within this distance of where they were.",
    subject="The distance to simplify by",
    metavar="DXY",
    unit=Unit.LENGTH,
)
GENERALISING_OPTIONS = (MIN_PROMINENCE, MIN_AREA, MIN_LENGTH, SMOOTH, SIMPLIFY)

DIAGONALS = Option(
    "diagonals",
    Kind.SWITCH,
    "Vertices on diagonals",
    "Adds vertices on the diagonals of a DEM's squares, which gives the exact level set with half as many "
    "vertices again.",
    default=False,
    is_advanced=True,
)
TO_EDGE = Option(
    "to_edge",
    Kind.SWITCH,
    "Run to the DEM's edge",
    "Runs on from the centres of a DEM's outer cells to their outer edge, as gdal_contour does.",
    default=False,
    is_advanced=True,
)
MAX_VERTICES = Option(
    "max_vertices",
    Kind.WHOLE_NUMBER,
    "Maximum vertices in a feature",
    "Cuts a larger feature into parts that keep its id.",
    default=1_000_000,
    least=LEAST_MAX_VERTICES,
    metavar="N",
    is_advanced=True,
)
TABLE = Option("table", Kind.SWITCH, "Table only", "Leaves the geometry out, which is faster.", default=False)

MIN_NODE_PROMINENCE = replace(
    MIN_PROMINENCE, help="Leaves out the peaks and pits that are less prominent.", group=None
)


def _depth_or_all(subject: str, value: Any) -> float:
    is_all = (isinstance(value, str) and value.lower() == "all") or number(subject, value) == math.inf
    return math.inf if is_all else non_negative_number(subject, value)


_WATER = Group("water")
MIN_DEPTH = amount(
    "min_depth",
    kind=Kind.NUMBER_OR_ALL,
    label="Fill sinks shallower than",
    help="Lets shallower pits fill and spill over. Try 0.3 m for lidar, and 10 m for a 30 m DEM.",
    check=_depth_or_all,
    subject="The minimum depth",
    metavar="H",
    unit=Unit.HEIGHT,
    group=_WATER,
    all_switch=Option(
        "fill_sinks",
        Kind.SWITCH,
        "Fill all sinks",
        "Lets every pit overflow, however deep. Untick it to give a depth instead.",
        False,
        command_flags=(),
        dialog_default=True,
    ),
)


OUTLETS = Option(
    "outlets",
    Kind.CHOICE,
    "Outlets",
    "Where water may leave: with all, at the outer edge and at every void; with edge, at the outer edge "
    "only; with lowest, only at the lowest point of that edge, for a terrain that is cut to its basin.",
    default="edge",
    choices=RULES,
    is_advanced=True,
)
FLOW_OUTLETS = replace(
    OUTLETS,
    help=f"{OUTLETS.help} If not set, it is all, or edge when every pit overflows.",
    default=None,
    group=_WATER,
)
DEPTH = Output(
    "depth", "Depth of the water", "raster", "Also writes the depth of the water at each sample of a DEM."
)
