"""The jobs, one per module. Each has its options, its fields, and the few calls that make its layers.

The command and the plugin are built from what this module offers, and from the public API.
docs/adding-a-job.md has the steps for adding a job.
"""

from __future__ import annotations

import importlib
import pkgutil

from ..errors import Message, flag_of, message_of, option
from ..io.read.options import AT, POINTS, POINTS_CRS
from ..io.read.points.pdal import look_for_pdal_in
from ..io.write.options import OUTPUT_OPTIONS
from ..io.write.raster import RASTER_DRIVERS
from ..io.write.writing import paths_of_all
from ..runtime.options import Group, Kind, Option, Unit
from ..runtime.resources import RUNNING_OPTIONS
from .common.declaration import DECLARATIONS, TOPICS, Declaration, Output

__all__ = [
    "AT",
    "OUTPUT_OPTIONS",
    "POINTS",
    "POINTS_CRS",
    "RASTER_DRIVERS",
    "RUNNING_OPTIONS",
    "TOPICS",
    "Declaration",
    "Group",
    "Kind",
    "Message",
    "Option",
    "Output",
    "Unit",
    "declarations",
    "flag_of",
    "look_for_pdal_in",
    "message_of",
    "option",
    "paths_of_all",
]


def declarations(wanted: str | None = None) -> dict[str, Declaration]:
    """Return the declaration of every job in this folder by its name, topic by topic.

    If `wanted` is the name of a job, the others are neither imported nor returned.
    """
    modules = [module.name for module in pkgutil.iter_modules(__path__)]
    if wanted in modules and importlib.import_module(f"{__name__}.{wanted}") and wanted in DECLARATIONS:
        return {wanted: DECLARATIONS[wanted]}
    for module in modules:
        importlib.import_module(f"{__name__}.{module}")
    return dict(sorted(DECLARATIONS.items(), key=lambda item: (TOPICS.index(item[1].topic), item[0])))
