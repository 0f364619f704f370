"""The Isohypse library. These names are its public API; the modules under them are not.

>>> terrain = terrain_from_array([[0, 0, 0], [0, 4, 0], [0, 0, 0]])
>>> [row[:4] for batch in contours(terrain, interval=3) for row in batch.rows()]
[(1, 3.0, 1, 'hill')]
"""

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
    "tree",
    "watersheds",
    "window",
    "write",
]
