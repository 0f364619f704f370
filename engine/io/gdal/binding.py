"""Choosing the binding to GDAL. ISOHYPSE_GDAL=wheels in the environment skips `osgeo`."""

from __future__ import annotations

import os
from contextlib import suppress

from .interface import Binding


def _chosen() -> Binding:
    if os.environ.get("ISOHYPSE_GDAL") != "wheels":
        with suppress(ImportError):
            from . import with_osgeo

            return with_osgeo
    try:
        from . import with_wheels
    except ImportError as error:
        raise ImportError(
            f"Isohypse needs GDAL, but {error.name} is missing. Install Isohypse with pip, which brings all "
            "that it needs, or use the Python of QGIS."
        ) from error
    return with_wheels


binding = _chosen()
