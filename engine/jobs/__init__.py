"""The jobs, one per module. Each has its options, its fields, and the few calls that make its layers.

contours        contour lines
bands           the ground between levels, as polygons
nesting         contour rings as polygons, with their parents and volumes
tree            the contour tree, with the prominence of peaks and pits
query           the one contour through each of some points
levelset        every contour at some heights
index           building the index file that speeds up `query` and `levelset`
flow            the path of steepest descent from each of some points
watersheds      the ground that drains to each pit and outlet
assign          the watershed of each triangle
catchment       the ground that drains through each of some points
network         the surface network of ridges and valleys
tin             all of a terrain's triangles
window          the triangles that meet a rectangle
info            a description of a terrain
level_ordering  the triangles' ids in level order; only the library has this job
common          what the jobs share

The command and the plugin are built from what this module offers, and from the public API.
docs/architecture.md has the steps for adding a job.
"""

from __future__ import annotations

import importlib
import pkgutil

from ..errors import Message, flag_of, message_of, option
from ..io.read.options import AT, POINTS, POINTS_CRS
from ..io.write.options import OUTPUT_OPTIONS
from ..io.write.writing import paths_of_graph
from ..runtime.options import Group, Kind, Option
from .common.declaration import DECLARATIONS, TOPICS, Declaration, Output

__all__ = [
    "AT",
    "OUTPUT_OPTIONS",
    "POINTS",
    "POINTS_CRS",
    "TOPICS",
    "Declaration",
    "Group",
    "Kind",
    "Message",
    "Option",
    "Output",
    "declarations",
    "flag_of",
    "message_of",
    "option",
    "paths_of_graph",
]


def declarations() -> dict[str, Declaration]:
    """Return the declaration of every job in this folder by its name, topic by topic."""
    for module in pkgutil.iter_modules(__path__):
        importlib.import_module(f"{__name__}.{module.name}")
    return dict(sorted(DECLARATIONS.items(), key=lambda item: (TOPICS.index(item[1].topic), item[0])))
