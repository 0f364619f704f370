"""The Isohypse library. These names are its public API; the modules under them are not.

>>> terrain = terrain_from_array([[0, 0, 0], [0, 4, 0], [0, 0, 0]])
>>> [row[:4] for batch in contours(terrain, interval=3) for row in batch.rows()]
[(1, 3.0, 1, 'hill')]
"""

from .contour.bands import bands
from .contour.contours import contours
from .contour.nesting import nesting
from .contour.tree import NestingTree
from .describe import Info, info
from .errors import Cancelled, InputError, IsohypseError, OutputError
from .features import Batch, Layer
from .io.in_memory import terrain_from_array, terrain_from_mesh, terrain_from_points
from .io.indexing import index
from .io.places import open_points
from .io.reading import open_terrain
from .io.writing import Report, write
from .levelsets import levelset
from .querying import query
from .running import Feedback, Resources
from .terrain.terrain import Terrain
from .topology.jobs import level_ordering, tree
from .triangles import tin, window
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
