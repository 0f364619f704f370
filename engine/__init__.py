"""The Isohypse library. These names are its public API; the modules under them are not.

>>> terrain = terrain_from_array([[0, 0, 0], [0, 4, 0], [0, 0, 0]])
>>> [row[:4] for batch in contours(terrain, interval=3) for row in batch.rows()]
[(1, 3.0, 1, 'hill')]
"""

import importlib
import typing

if typing.TYPE_CHECKING:
    from .errors import Cancelled, InputError, IsohypseError, OutputError
    from .features.batch import Batch
    from .features.layer import Layer
    from .features.nesting_tree import NestingTree
    from .io.read.in_memory import terrain_from_array, terrain_from_mesh, terrain_from_points
    from .io.read.opening import open_terrain
    from .io.read.query_points import open_points
    from .io.write.report import Report
    from .io.write.writing import write
    from .jobs.assign import assign
    from .jobs.bands import bands
    from .jobs.catchment import catchment
    from .jobs.contours import contours
    from .jobs.dem import dem
    from .jobs.fill import fill
    from .jobs.flood import flood
    from .jobs.flow import flow
    from .jobs.index import index
    from .jobs.info import Info, info
    from .jobs.lakes import lakes
    from .jobs.level_ordering import level_ordering
    from .jobs.levelset import levelset
    from .jobs.nesting import nesting
    from .jobs.network import network
    from .jobs.query import query
    from .jobs.streams import streams
    from .jobs.tin import tin
    from .jobs.topomap import topomap
    from .jobs.tree import tree
    from .jobs.watersheds import watersheds
    from .jobs.window import window
    from .runtime.feedback import Feedback
    from .runtime.resources import Resources
    from .terrain.terrain import Terrain

__all__ = [
    "Batch",
    "Cancelled",
    "Feedback",
    "Info",
    "InputError",
    "IsohypseError",
    "Layer",
    "NestingTree",
    "OutputError",
    "Report",
    "Resources",
    "Terrain",
    "assign",
    "bands",
    "catchment",
    "contours",
    "dem",
    "fill",
    "flood",
    "flow",
    "index",
    "info",
    "lakes",
    "level_ordering",
    "levelset",
    "nesting",
    "network",
    "open_points",
    "open_terrain",
    "query",
    "streams",
    "terrain_from_array",
    "terrain_from_mesh",
    "terrain_from_points",
    "tin",
    "topomap",
    "tree",
    "watersheds",
    "window",
    "write",
]

# Each name is imported when it is first used, so that a short job does not wait for the code of all others.
# A name that is not listed here is a job, whose module is named after it.
_NAMES_IN = {
    "errors": ["Cancelled", "InputError", "IsohypseError", "OutputError"],
    "features.batch": ["Batch"],
    "features.layer": ["Layer"],
    "features.nesting_tree": ["NestingTree"],
    "io.read.in_memory": ["terrain_from_array", "terrain_from_mesh", "terrain_from_points"],
    "io.read.opening": ["open_terrain"],
    "io.read.query_points": ["open_points"],
    "io.write.report": ["Report"],
    "io.write.writing": ["write"],
    "jobs.info": ["Info"],
    "runtime.feedback": ["Feedback"],
    "runtime.resources": ["Resources"],
    "terrain.terrain": ["Terrain"],
}

if not typing.TYPE_CHECKING:  # or a type checker would accept any name

    def __getattr__(name):
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        module = next((own for own, names in _NAMES_IN.items() if name in names), f"jobs.{name}")
        globals()[name] = getattr(importlib.import_module(f"{__name__}.{module}"), name)
        return globals()[name]

    def __dir__():
        return sorted({*globals(), *__all__})
