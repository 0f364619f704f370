"""The declarations of the options that define the terrain, and of those that give query points."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from ...errors import InputError
from ...runtime.checks import finite_number, number, positive_number, rectangle, whole_number
from ...runtime.options import Group, Kind, Option, Unit
from ..gdal.crs import parse_crs


def _z_factor(subject: str, value: Any) -> float:
    if (factor := finite_number(subject, value)) == 0:
        raise InputError("A z factor of 0 would flatten the terrain. Give another, or leave it out.")
    return factor


def _nodata(subject: str, given: Any) -> list[float]:
    return [number(subject, value) for value in (given if isinstance(given, Iterable) else [given])]


def _columns(subject: str, columns: Any) -> list[str]:
    if isinstance(columns, str) or not isinstance(columns, Collection) or len(columns) != 3:
        raise InputError(f"{subject} must be three, those of x, y and z, not {columns!r}.")
    return [str(column) for column in columns]


def _classes(subject: str, classes: Any) -> list[int] | None:
    kinds = [
        whole_number(subject, kind, 0) for kind in (classes if isinstance(classes, Iterable) else [classes])
    ]
    if max(kinds, default=0) > 255:
        raise InputError(f"The classes of lidar points end at 255, so there is no class {max(kinds)}.")
    return kinds or None


_INPUT, _OF_POINTS, _WHERE = Group("input"), Group("a terrain of points"), Group("where")
_input = partial(Option, group=_INPUT, is_advanced=True)
_of_points = partial(Option, group=_OF_POINTS, is_advanced=True)

Z_FIELD = _input(
    "z_field",
    Kind.TEXT,
    "Heights from field or dataset",
    "The field, column, PLY property or mesh dataset that holds the heights. If not set, Z is used.",
    metavar="NAME",
    is_advanced=False,
)
EXTENT = _input(
    "extent",
    Kind.EXTENT,
    "Extent",
    "Uses only the samples in this rectangle.",
    check=lambda _, extent: rectangle(extent),
    is_advanced=False,
)
MASK = _input(
    "mask",
    Kind.POLYGON_LAYER,
    "Mask",
    "Uses only the samples in these polygons, which may be in any CRS.",
    is_advanced=False,
)
BAND = _input(
    "band", Kind.WHOLE_NUMBER, "Band", "The band of a raster that holds the heights.", default=1, metavar="N"
)
NODATA = _input(
    "nodata",
    Kind.REPEATED_NUMBER,
    "Nodata value",
    "A stored value that is void, as well as the file's own.",
    check=_nodata,
    metavar="V",
)
FILE_NODATA = _input(
    "file_nodata",
    Kind.SWITCH,
    "Ignore the file's nodata value",
    "Treats the value that a raster declares as nodata as a height.",
    default=True,
    command_flags=(),
    processing_name="IGNORE_NODATA",
)
Z_FACTOR = _input(
    "z_factor",
    Kind.NUMBER,
    "Z factor",
    "Multiplies the heights: 3.28084 turns metres into feet.",
    default=1,
    check=_z_factor,
    metavar="F",
)
CRS = _input(
    "crs",
    Kind.CRS,
    "Assigned CRS",
    "Replaces the terrain's CRS with one such as EPSG:32611. Nothing is reprojected.",
    check=lambda _, crs: parse_crs(crs),
)
COLUMNS = _of_points(
    "columns",
    Kind.THREE_NAMES,
    "Columns of a text file",
    "The names of the easting, the northing and the height, or their numbers from 1, such as: 3 2 4",
    check=_columns,
    subject="The columns",
    metavar=("X", "Y", "Z"),
)
CLASSES = _of_points(
    "classes",
    Kind.WHOLE_NUMBERS,
    "Lidar classes",
    "The classes of lidar points to use, such as: 2 9. If not set, the ground and its model key points, "
    "which are 2 and 8.",
    check=_classes,
    subject="A class",
    metavar="N",
)
BREAKLINES = _of_points(
    "breaklines",
    Kind.LINE_LAYER,
    "Breaklines",
    "Lines, in any CRS, that become edges between points, with their own heights.",
)
BREAKLINE_FIELD = _of_points(
    "breakline_field",
    Kind.TEXT,
    "Height field of the breaklines",
    "The field that holds the heights of the breaklines. If not set, the one that is named for the points if "
    "they have it, and otherwise their Z.",
    metavar="NAME",
    field_of="breaklines",
)
SPOT_HEIGHTS = _of_points(
    "spot_heights",
    Kind.POINT_LAYER,
    "Further points",
    "Points in any CRS, such as the spot heights that go with contour lines. Their heights are in the field "
    "that is named for the terrain if they have it, and otherwise their Z.",
)
USE_LINES = _of_points(
    "use_lines",
    Kind.SWITCH,
    "Use a file's lines too",
    "Takes the lines of a file that has points or faces as contour lines. Any faces give just their "
    "vertices.",
    default=False,
)
BOUNDARY = _input(
    "boundary",
    Kind.POLYGON_LAYER,
    "Boundary",
    "Cuts the triangles of a TIN, points or contour lines exactly along these polygons, which may be in any "
    "CRS, and keeps what is inside.",
)
MAX_EDGE = _of_points(
    "max_edge",
    Kind.NUMBER,
    "Maximum edge length",
    "Leaves out the triangles between points that have a longer edge.",
    check=positive_number,
    metavar="L",
    unit=Unit.LENGTH,
)
RETRIANGULATE = _input(
    "retriangulate",
    Kind.SWITCH,
    "Triangulate a mesh anew",
    "Takes the vertices of a mesh as points, and ignores its faces. That mends one that folds over.",
    default=False,
)

DAMS = _input(
    "dams",
    Kind.LINE_LAYER,
    "Dams",
    "Lines, in any CRS, along which the ground is raised to their crest. That is a line's field, or else its "
    "Z, or else the higher ground of its two ends.",
)
DAM_FIELD = _input(
    "dam_field",
    Kind.TEXT,
    "Crest field of the dams",
    "The field that holds the height of each dam's crest.",
    field_of="dams",
    metavar="NAME",
)
CULVERTS = _input(
    "culverts",
    Kind.LINE_LAYER,
    "Culverts",
    "Lines, in any CRS, along which the ground is lowered to a straight grade between their two ends.",
)

TERRAIN_OPTIONS = (
    Z_FIELD,
    SPOT_HEIGHTS,
    USE_LINES,
    BREAKLINES,
    BREAKLINE_FIELD,
    MAX_EDGE,
    BOUNDARY,
    RETRIANGULATE,
    DAMS,
    DAM_FIELD,
    CULVERTS,
    EXTENT,
    MASK,
    BAND,
    CLASSES,
    COLUMNS,
    NODATA,
    FILE_NODATA,
    Z_FACTOR,
    CRS,
)
"""The keywords of `open_terrain`, in the order in which a dialog has them."""

AT = Option(
    "at", Kind.POINT, "Point", "One point. The command takes several, by repeating this.", group=_WHERE
)
POINTS = Option(
    "points",
    Kind.POINT_LAYER,
    "Layer of points",
    "Points in any CRS, in place of one point. The command also takes a text file with x and y.",
    group=_WHERE,
)

SHAPES = replace(
    POINTS,
    kind=Kind.ANY_LAYER,
    label="Layer of points, lines or polygons",
    help="Features in any CRS, in place of one point. The command also takes a text file with x and y.",
)
POINTS_CRS = Option(
    "points_crs",
    Kind.CRS,
    "CRS of the points",
    "The CRS of the points. If not set, that of their file, or else the terrain's.",
    group=_WHERE,
    processing_name="",
)
