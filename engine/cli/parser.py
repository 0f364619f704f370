"""The command's arguments, made from the declarations of the jobs."""

from __future__ import annotations

import argparse
import math
import re
from collections.abc import Sequence
from typing import Any, NoReturn

from ... import __version__
from ..jobs import (
    OUTPUT_OPTIONS,
    Declaration,
    Group,
    Kind,
    Option,
    Output,
    declarations,
    flag_of,
)

_EXAMPLES = [
    "info dem.tif",
    "contours dem.tif -i 10 -o contours.gpkg",
    "bands dem.tif -i 50 -o bands.gpkg",
    "tin survey.csv -o site.ply",
    "contours --help",
]


def _scale(text: str) -> float:
    """Read 25000, or 1:25,000."""
    digits = text.strip().removeprefix("1:")
    if not re.fullmatch(r"\d+(\.\d{1,2})?|\d{1,3}([,. ]\d{3})+", digits):
        raise argparse.ArgumentTypeError(f"{text!r} is no scale. Give one such as 25000, or 1:25,000")
    return float(re.sub(r"[,. ](?=\d{3})", "", digits))


_SETTINGS: dict[Kind, dict[str, Any]] = {  # for argparse; other kinds take one string
    Kind.NUMBER: {"type": float},
    Kind.SCALE: {"type": _scale},
    Kind.WHOLE_NUMBER: {"type": int},
    Kind.NUMBERS: {"type": float, "nargs": "+", "action": "extend"},
    Kind.REPEATED_NUMBER: {"type": float, "action": "append"},
    Kind.WHOLE_NUMBERS: {"type": int, "nargs": "+"},
    Kind.THREE_NAMES: {"nargs": 3},
    Kind.EXTENT: {"type": float, "nargs": 4, "metavar": ("XMIN", "YMIN", "XMAX", "YMAX")},
    Kind.POINT: {"type": float, "nargs": 2, "action": "append", "metavar": ("X", "Y")},
    Kind.CRS: {"metavar": "CRS"},
    **{
        kind: {"metavar": "FILE"}
        for kind in (Kind.POINT_LAYER, Kind.LINE_LAYER, Kind.POLYGON_LAYER, Kind.ANY_LAYER)
    },
}


class Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break a script when an option is added.
        super().__init__(formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False, **settings)
        self._groups: dict[Group, Any] = {}
        # argparse takes -3.4e38, the commonest nodata value, for an unknown option.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf)")

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"isohypse: error: {message}\nSee: {self.prog} --help\n")

    def under(self, group: Group | None) -> Any:
        """Return the argument group that `--help` lists under a heading, or the parser itself for None."""
        if group and group not in self._groups:
            self._groups[group] = self.add_argument_group(*group)
        return self._groups[group] if group else self


def make_parser(wanted: str | None = None) -> Parser:
    """Build the parser. Its namespace has `job`, and an attribute for each argument that was given.

    If `wanted` is a command, the parser knows only that one, and is quicker to build.
    """
    about = "Ordered, nested contours from terrains of any size."
    parser = Parser(prog="isohypse", description=about, epilog=_listed("isohypse", _EXAMPLES))
    parser.add_argument("--version", action="version", version=f"isohypse {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, job in declarations(wanted).items():
        examples = _listed(f"isohypse {name}", job.examples)
        command = commands.add_parser(
            name,
            help=_escaped(job.summary),
            description=job.summary,
            epilog=examples,
            argument_default=argparse.SUPPRESS,
        )
        command.set_defaults(job=job)
        _add_arguments(command, job)
    return parser


def _add_arguments(command: Parser, job: Declaration) -> None:
    about = "A DEM, a TIN, points, contour lines or an index. Several files, or a folder, are one terrain."
    command.add_argument("inputs", nargs="+", metavar="INPUT", help=about)
    if job.name == "info":
        command.add_argument("--json", action="store_true", help="Prints JSON, for programs.")
    for output in job.outputs:
        _add_output(command.under(OUTPUT_OPTIONS[0].group), output)
    if job.takes_points:
        at, layer, crs = job.place_options
        either = command.under(at.group).add_mutually_exclusive_group(required=job.needs_points)
        _add_option(either, at)
        _add_option(either, layer)
        _add_option(command.under(crs.group), crs)
    for option in (
        *(OUTPUT_OPTIONS if job.outputs else ()),
        *job.options,
        *job.terrain_options,
        *job.running_options,
    ):
        _add_option(command.under(option.group), option)
    about = "Shows no progress and no summary, only warnings and errors."
    command.under(job.running_options[0].group).add_argument("-q", "--quiet", action="store_true", help=about)


def _add_option(group: Any, option: Option) -> None:
    """Add an option with no default of its own, so that the library's default applies."""
    settings = {"metavar": option.metavar, "required": option.is_required, **_SETTINGS.get(option.kind, {})}
    about = option.help
    if option.kind is Kind.CHOICE:
        settings["choices"] = option.choices
    if option.kind is Kind.SWITCH:
        settings = {"action": "store_false" if option.default else "store_true"}
    elif option.all_switch:
        default = "all" if option.default == math.inf else option.default
        about += f" The default is {default}. With all: {option.all_switch.help}"
    elif option.kind is Kind.REPEATED_NUMBER:
        about += " It may be repeated."
    elif option.default not in (None, ()):
        about += f" The default is {option.default}."
    if option.flags:
        group.add_argument(*option.flags, dest=option.name, help=_escaped(about), **settings)


def _add_output(group: Any, output: Output) -> None:
    is_raster, is_main = output.geometry == "raster", output.name == "output"
    formats = (
        "A GeoTIFF, or another raster such as an .asc."
        if is_raster
        else "A .gpkg, .fgb, .shp, .geojson or other file that GDAL writes."
    )
    flags = ["-o", "--output"] if is_main else [flag_of(output.name)]
    if output.has_flag:
        metavar = "FILE.tif" if is_raster else "FILE"
        group.add_argument(*flags, required=is_main, metavar=metavar, help=_escaped(output.help or formats))


def _listed(command: str, examples: Sequence[str]) -> str:
    return "examples:\n" + "".join(f"  {command} {example}\n" for example in examples)


def _escaped(text: str) -> str:
    """Escape percent signs, since argparse treats help as a format string."""
    return text.replace("%", "%%")
