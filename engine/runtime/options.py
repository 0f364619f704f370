"""The declaration of an option, which the library, the command, Processing and the reference all draw on.

An option has one name, which is its keyword in the library. By default the command's flag is that name with
hyphens, and the Processing parameter is that name in capitals.
"""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, NamedTuple

from ..errors import InputError, flag_of
from .checks import finite_number, switch, whole_number


class Kind(Enum):
    """What an option's value is. The command and Processing each know how to ask for every kind."""

    NUMBER = auto()
    NUMBER_OR_ALL = auto()  # "all" is infinity, and in Processing the check box `Option.all_switch`
    WHOLE_NUMBER = auto()
    SCALE = auto()  # the denominator of a map's scale
    SWITCH = auto()  # true or false; the command's flag and Processing's check box turn it from its default
    TEXT = auto()
    CHOICE = auto()  # one of a few words
    NUMBERS = auto()  # a list, such as of levels
    REPEATED_NUMBER = auto()  # one number, or several by repeating the flag
    WHOLE_NUMBERS = auto()
    THREE_NAMES = auto()
    EXTENT = auto()
    CRS = auto()
    FOLDER = auto()
    POINT = auto()
    POINT_LAYER = auto()
    LINE_LAYER = auto()
    POLYGON_LAYER = auto()
    ANY_LAYER = auto()
    RASTER_LAYER = auto()


class Unit(Enum):
    """What a number is measured in. A dialog says so beside its label."""

    HEIGHT = "in height units"
    LENGTH = "in map units"  # or metres, in a geographic CRS
    AREA = "in square map units"
    VOLUME = "in cubic map units"


class Group(NamedTuple):
    """A heading under which `--help` lists some options."""

    title: str
    about: str | None = None


@dataclass(frozen=True)
class Option:
    """One option: its name, its kind of value, the texts that describe it, and how a value is checked."""

    name: str
    kind: Kind
    label: str  # the caption in a dialog
    help: str  # whole sentences, which suit the command and a dialog alike
    default: Any = None  # if it is None, the option may be left unset
    is_required: bool = False
    # `check(subject, value)` returns the value in its plain type, or raises InputError. Without a check, a
    # number must be finite, and a whole number must be at least `least`.
    check: Callable[[str, Any], Any] | None = None
    least: int = 1
    unit: Unit | None = None
    field_of: str | None = None  # for the name of a field: the option whose layer has it
    choices: tuple[str, ...] = ()
    all_switch: Option | None = None
    subject: str = ""  # begins the check's message; by default "The" and the label
    metavar: str | tuple[str, ...] | None = None  # stands for the value in `--help`
    group: Group | None = None
    is_advanced: bool = False  # whether a dialog lists it under Advanced Parameters
    # These three are for options that depart from the usual spelling, or that one front end lacks.
    command_flags: tuple[str, ...] | None = None
    processing_name: str | None = None
    processing_default: Any = None
    dialog_default: Any = None  # what a dialog starts from, where a script or a model must keep `default`

    @property
    def flags(self) -> tuple[str, ...]:
        """The option's flags on the command line. There are none if the command lacks the option."""
        return (flag_of(self.name),) if self.command_flags is None else self.command_flags

    @property
    def parameter(self) -> str:
        """The option's name in Processing. It is empty if Processing lacks the option."""
        return self.name.upper() if self.processing_name is None else self.processing_name

    def checked(self, value: Any) -> Any:
        """Return a user's value in its plain type, or raise InputError."""
        subject = self.subject or f"The {self.label.lower()}"
        if value is None and self.default is None and not self.is_required:
            return None
        if self.check:
            return self.check(subject, value)
        if self.kind is Kind.TEXT and not isinstance(value, (str, os.PathLike)):
            raise InputError(f"{subject} must be text, not {value!r:.60}.")
        if self.kind is Kind.CHOICE and not (isinstance(value, str) and value in self.choices):
            raise InputError(f"{subject} must be one of {', '.join(self.choices)}, not {value!r:.60}.")
        if self.kind is Kind.SWITCH:
            return switch(self.name, value)
        if self.kind in (Kind.NUMBER, Kind.SCALE):
            return finite_number(subject, value)
        return whole_number(subject, value, self.least) if self.kind is Kind.WHOLE_NUMBER else value
