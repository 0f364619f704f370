"""How GDAL is reached in this run. The tests make and check files through `osgeo`, wherever there is one."""

import sqlite3
import sys
from contextlib import closing

import pytest

from isohypse.engine.io.gdal.binding import binding

ON_WHEELS = binding.__name__.endswith("with_wheels")
ON_WINDOWS = sys.platform == "win32"
needs_osgeo = pytest.mark.skipif(ON_WHEELS, reason="pyogrio reads no layer that is declared as TIN Z")
only_on_wheels = pytest.mark.skipif(not ON_WHEELS, reason="set ISOHYPSE_GDAL=wheels")


def not_on_windows(reason):
    return pytest.mark.skipif(ON_WINDOWS, reason=reason)


__all__ = ["files", "gdal", "ogr", "osr"]


class _Absent:
    """Stands for a module of `osgeo`, and skips a test that uses it."""

    def __getattr__(self, name):
        if name.startswith(("_", "pytest")):  # which pytest asks of everything in a test's module
            raise AttributeError(name)
        pytest.skip("this needs osgeo, which has no wheel")


try:
    from osgeo import gdal, ogr, osr
    from osgeo_utils.samples import validate_gpkg

    from . import with_osgeo as files
except ImportError:
    from . import with_wheels as files

    gdal = ogr = osr = _Absent()
    validate_gpkg = None


def check_geopackage(path):
    """With GDAL's validator, where there is one."""
    if validate_gpkg:
        validate_gpkg.check(str(path))
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        assert database.execute("PRAGMA foreign_key_check").fetchall() == []
