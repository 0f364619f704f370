"""The Isohypse library. These names are its public API; the modules under them are not.

>>> terrain = terrain_from_array([[0, 0, 0], [0, 4, 0], [0, 0, 0]])
>>> [row[:4] for batch in contours(terrain, interval=3) for row in batch.rows()]
[(1, 3.0, 1, 'hill')]
"""

from .errors import Cancelled, InputError, IsohypseError, OutputError
from .features.batch import Batch, Layer
from .features.nesting_tree import NestingTree
from .io.read.in_memory import terrain_from_array, terrain_from_mesh, terrain_from_points
from .io.read.opening import open_terrain
from .io.read.query_points import open_points
from .io.write.writing import Report, write
from .jobs.bands import bands
from .jobs.contours import contours
from .jobs.index import index
from .jobs.info import Info, info
from .jobs.levelset import levelset
from .jobs.nesting import nesting
from .jobs.query import query
from .jobs.tin import tin, window
from .jobs.tree import level_ordering, tree
from .runtime.feedback import Feedback
from .runtime.resources import Resources
from .terrain.terrain import Terrain
from .water.catchments import catchment
from .water.network import network
from .water.paths import flow
from .water.watersheds import assign, watersheds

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
    "flow",
    "index",
    "info",
    "level_ordering",
    "levelset",
    "nesting",
    "network",
    "open_points",
    "open_terrain",
    "query",
    "terrain_from_array",
    "terrain_from_mesh",
    "terrain_from_points",
    "tin",
    "tree",
    "watersheds",
    "window",
    "write",
]
