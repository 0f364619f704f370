"""The decorator that makes a function a job of the command line and of QGIS Processing."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, wraps
from typing import Any, NamedTuple, TypeVar, cast

from ...io.read.options import AT, POINTS, POINTS_CRS, SHAPES, TERRAIN_OPTIONS
from ...io.read.query_points import Places, open_places
from ...runtime.checks import switch
from ...runtime.options import Option
from ...runtime.resources import MEMORY, SCHEDULER, SCRATCH, THREADS
from ...terrain.terrain import Terrain

Function = TypeVar("Function", bound=Callable[..., Any])

TOPICS = ("contours", "queries", "water", "tins")  # the groups of the toolbox, in the manual's order
_GIVEN_TO_EVERY_JOB = {"terrain", "points", "resources", "feedback"}  # the keywords that are not options


class Output(NamedTuple):
    """A layer that a job can write.

    The main layer is named "output". Any other is a companion, and is named by its key in the main layer's
    `companions`. If the job's function has a keyword of that name, it is set to whether the layer is wanted.
    """

    name: str
    label: str  # in a dialog
    geometry: str  # "point", "line", "polygon" or "raster"; "any" if options decide
    help: str = ""
    has_flag: bool = True  # if not, the command writes it with the main layer, as it does a graph's arcs
    is_on_by_default: bool = False  # whether a dialog writes this companion unless told not to


@dataclass(frozen=True)
class Declaration:
    """All that the command, Processing and the reference need to know of a job. See `declared`."""

    function: Callable[..., Any]
    topic: str
    summary: str
    examples: Sequence[str]
    options: Sequence[Option]
    outputs: Sequence[Output]
    runs_on_cluster: bool
    takes_shapes: bool

    @property
    def name(self) -> str:
        return self.function.__name__

    @cached_property
    def keywords(self) -> Mapping[str, inspect.Parameter]:
        return inspect.signature(self.function).parameters

    @property
    def takes_points(self) -> bool:
        return "points" in self.keywords

    @property
    def needs_points(self) -> bool:
        return self.takes_points and self.keywords["points"].default is not None

    @property
    def place_options(self) -> list[Option]:
        """The options that give its `points`."""
        return [AT, SHAPES if self.takes_shapes else POINTS, POINTS_CRS] if self.takes_points else []

    def open_places(self, source: Any, terrain: Terrain, **keywords: Any) -> Places:
        """Read its `points`, which may be in another CRS."""
        return open_places(source, terrain, takes_shapes=self.takes_shapes, **keywords)

    @property
    def terrain_options(self) -> list[Option]:
        """The options of `open_terrain`, except any whose name the job uses for a keyword of its own."""
        return [option for option in TERRAIN_OPTIONS if option.name not in self.keywords]

    @property
    def dialog_options(self) -> list[Option]:
        """The job's own options, with the check boxes that only a dialog has."""
        return [own for option in self.options for own in (option.all_switch, option) if own]

    @property
    def running_options(self) -> list[Option]:
        """The options of `Resources` that apply to this job."""
        return [MEMORY, THREADS, SCRATCH, *([SCHEDULER] if self.runs_on_cluster else [])]

    def companion_switches(self, wanted: Collection[str]) -> dict[str, bool]:
        """Return the keyword arguments that tell the function which of its optional companions are wanted."""
        return {output.name: output.name in wanted for output in self.outputs if output.name in self.keywords}


DECLARATIONS: dict[str, Declaration] = {}  # of the jobs that have been imported, by name


def declared(
    *,
    topic: str,
    summary: str,
    examples: Sequence[str],
    options: Sequence[Option] = (),
    outputs: Sequence[Output] = (),
    runs_on_cluster: bool = False,
    takes_shapes: bool = False,
) -> Callable[[Function], Function]:
    """Declare a job. Each call of its function then has its options checked first.

    topic:    one of `TOPICS`
    summary:  one sentence, for `--help` and the toolbox
    examples: what may follow `isohypse NAME` on a command line
    options:  one for each keyword of the function, which takes its default from there
    outputs:  the main one first, and then any companions
    takes_shapes: whether its `points` may be lines and polygons too. Either way, the function gets `Places`
    """

    def declare(function: Function) -> Function:
        signature = inspect.signature(function)

        @wraps(function)
        def checking(*arguments: Any, **keywords: Any) -> Any:
            bound = signature.bind(*arguments, **keywords)
            bound.apply_defaults()
            given = bound.arguments
            given.update(
                {own.name: switch(own.name, given[own.name]) for own in outputs if own.name in given}
            )
            if "points" in given and given["points"] is not signature.parameters["points"].default:
                given["points"] = declaration.open_places(
                    given["points"], given["terrain"], feedback=given["feedback"]
                )
            given.update({own.name: own.checked(given[own.name]) for own in options})
            return function(*bound.args, **bound.kwargs)

        declaration = Declaration(
            checking, topic, summary, examples, options, outputs, runs_on_cluster, takes_shapes
        )
        _check_matches_function(declaration)
        DECLARATIONS[declaration.name] = declaration
        return cast(Function, checking)

    return declare


def _check_matches_function(job: Declaration) -> None:
    defaults = {
        option.name: inspect.Parameter.empty if option.is_required else option.default
        for option in job.options
    }
    exempt = _GIVEN_TO_EVERY_JOB | {output.name for output in job.outputs}
    if defaults != {name: own.default for name, own in job.keywords.items() if name not in exempt}:
        raise TypeError(f"The keywords of {job.name}, or their defaults, differ from its declared options.")
    if job.topic not in TOPICS:
        raise ValueError(f"The topic of {job.name} must be one of {TOPICS}.")
