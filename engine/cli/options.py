"""The options that commands share: each group is declared once, beside its translation for the library."""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable
from typing import Any, NoReturn

from .. import Layer, Resources, Terrain, open_points, open_terrain, write
from .console import Console

Options = argparse.Namespace


class Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break a script when an option is added.
        super().__init__(formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False, **settings)
        # argparse takes -3.4e38, the commonest nodata value, for an unknown option.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf)")

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"isohypse: error: {message}\nSee: {self.prog} --help\n")


def add_input(parser: Parser, *, extent: bool = True) -> None:
    about = "a DEM, a TIN or points; several files of one kind are one terrain"
    parser.add_argument("inputs", nargs="+", metavar="INPUT", help=about)
    parser.set_defaults(extent=None)
    add = parser.add_argument_group("input").add_argument
    add("--band", type=int, default=1, metavar="N", help="the band that holds the heights (default: 1)")
    add(
        "--nodata",
        type=float,
        action="append",
        metavar="V",
        help="a value that is void, as well as the file's own; repeatable",
    )
    add(
        "--z-factor",
        type=float,
        default=1,
        metavar="F",
        help="multiply the heights: 3.28084 turns metres into feet",
    )
    add("--crs", help="assign this CRS, such as EPSG:32611; nothing is reprojected")
    add("--z-field", metavar="NAME", help="the field, column or variable that holds the heights")
    if extent:
        add_extent(add, "use only the samples in this rectangle")
    add("--mask", metavar="FILE", help="use only the samples in this file's polygons")

    add = parser.add_argument_group("a terrain of points").add_argument
    add("--columns", nargs=3, metavar=("X", "Y", "Z"), help="of a text file, by name or by number from 1")
    add("--classes", type=int, nargs="+", metavar="N", help="of lidar points to use (default: 2, the ground)")
    add("--breaklines", metavar="FILE", help="lines that become edges, with their own heights")
    add("--breakline-field", metavar="NAME", help="the field that holds their heights, if not their Z")
    add("--max-edge", type=float, metavar="L", help="leave out the triangles that have a longer edge")


def add_extent(add: Callable[..., object], about: str, **settings: Any) -> None:
    add("--extent", type=float, nargs=4, metavar=("XMIN", "YMIN", "XMAX", "YMAX"), help=about, **settings)


def terrain_of(options: Options) -> Terrain:
    return open_terrain(
        options.inputs,
        **named(options, "band", "nodata", "z_factor", "crs", "z_field", "extent", "mask"),
        **named(options, "columns", "classes", "breaklines", "breakline_field", "max_edge"),
    )


def add_places(parser: Parser) -> None:
    group = parser.add_argument_group("where")
    add = group.add_mutually_exclusive_group(required=True).add_argument
    add("--at", type=float, nargs=2, action="append", metavar=("X", "Y"), help="a point; repeatable")
    add("--points", metavar="FILE", help="a layer of points in any CRS, or a CSV file with x and y")
    about = "that of the points (default: their file's, or else the terrain's)"
    group.add_argument("--points-crs", metavar="CRS", help=about)


def places_of(options: Options, terrain: Terrain, console: Console) -> Any:
    return open_points(options.at or options.points, terrain, crs=options.points_crs, feedback=console)


def add_levels(parser: Parser) -> None:
    about = "An interval and a list combine. With neither, a round interval is chosen."
    add = parser.add_argument_group("levels", about).add_argument
    add("-i", "--interval", type=float, metavar="DZ", help="the height between levels")
    add(
        "--offset",
        type=float,
        default=0,
        metavar="Z",
        help="the level that the interval counts from (default: 0)",
    )
    add("--levels", type=float, nargs="+", action="extend", default=[], metavar="Z", help="listed levels")
    add("--min-level", type=float, metavar="Z", help="leave out the levels below this")
    add("--max-level", type=float, metavar="Z", help="leave out the levels above this")


def levels_of(options: Options) -> dict[str, Any]:
    return named(options, "interval", "offset", "levels", "min_level", "max_level")


def add_prominence(add: Callable[..., object], what: str) -> None:
    about = f"leave out the {what} that are less prominent"
    add("--min-prominence", type=float, default=0, metavar="H", help=about)


def add_generalising(parser: Parser) -> None:
    add = parser.add_argument_group(
        "generalising", "These apply in this order. Lines never cross."
    ).add_argument
    add_prominence(add, "bumps and hollows")
    for name, value, about in (
        ("--min-area", "A", "leave out smaller rings, with all that they contain"),
        ("--min-length", "L", "leave out shorter rings, with all that they contain"),
        ("--smooth", "DZ", "round the lines, keeping them on ground within this height of their level"),
        ("--simplify", "DXY", "remove vertices, keeping the lines within this distance"),
    ):
        add(name, type=float, default=0, metavar=value, help=about)


def generalising_of(options: Options) -> dict[str, Any]:
    return named(options, "min_prominence", "min_area", "min_length", "smooth", "simplify")


def add_water(parser: Parser) -> Callable[..., object]:
    """Returns how to add to the group."""
    about = "The terrain is held in memory, and may take all that is free unless --memory is given."
    add = parser.add_argument_group("water", about).add_argument
    add("--min-depth", type=float, default=0, metavar="H", help="let shallower pits fill and spill over")
    return add


def add_output(parser: Parser, extensions: str) -> None:
    add = parser.add_argument_group("output").add_argument
    add(
        "-o",
        "--output",
        required=True,
        metavar="FILE",
        help=f"a {extensions} or other file that GDAL writes",
    )
    add("--overwrite", action="store_true", help="replace the output; a GeoPackage keeps its other layers")
    add("--preview", metavar="FILE.png", help="also draw the result")
    add_report(add)


def add_report(add: Callable[..., object]) -> None:
    add("--report", metavar="FILE.json", help="also write the job's counts and time")


def add_detail(add: Callable[..., object], features: str) -> None:
    about = f"cut {features} with more into pieces (default: a million)"
    add("--max-vertices", type=int, default=1_000_000, metavar="N", help=about)
    add("--diagonals", action="store_true", help="add vertices on a DEM's diagonals: the exact level set")


def write_output(layer: Layer, options: Options, console: Console, **companions: str | None) -> None:
    wanted = {name: path for name, path in companions.items() if path is not None}
    report = write(
        layer, options.output, companions=wanted or None, **named(options, "overwrite", "preview", "report")
    )
    written = f"{report.features:,} {layer.geometry or 'row'}{'' if report.features == 1 else 's'}"
    if layer.geometry not in ("point", "triangle", None):
        written += f" with {report.vertices:,} vertices"
    also = "".join(f", and the layer {name} to {path}," for name, path in wanted.items())
    files = options.output
    if layer._is_half:
        written = f"{report.features:,} nodes and their arcs"
        files = " and ".join(dict.fromkeys(map(str, layer._paths_of_halves(files).values())))
    console.summarise(f"Wrote {written} to {files}{also} in {report.seconds:.1f} s.")


def add_running(parser: Parser, *, cluster: bool = False) -> None:
    add = parser.add_argument_group("running", "These never change the result.").add_argument
    add("--memory", metavar="SIZE", help="the budget, such as 256M; the rest goes to disk (default: 1G)")
    add("--threads", type=int, metavar="N", help="use at most this many (default: one a core)")
    add("--scratch", metavar="DIR", help="the folder for temporary data (default: that of the output)")
    parser.set_defaults(scheduler=None)
    if cluster:
        add("--scheduler", metavar="ADDRESS", help="trace on this Dask cluster, such as tcp://HOST:8786")
    add(
        "-q", "--quiet", action="store_true", help="show no progress and no summary, only warnings and errors"
    )


def resources_of(options: Options) -> Resources:
    return Resources(**named(options, "memory", "threads", "scratch", "scheduler"))


def named(options: Options, *names: str) -> dict[str, Any]:
    """Options as keyword arguments: the command and the library give them the same names."""
    return {name: getattr(options, name) for name in names}
