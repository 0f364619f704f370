"""How GDAL is reached in this run. The tests themselves always have `osgeo`, to make and check files."""

import pytest

from isohypse.engine.io.gdal.binding import binding

ON_WHEELS = binding.__name__.endswith("with_wheels")
needs_osgeo = pytest.mark.skipif(ON_WHEELS, reason="pyogrio reads no layer that is declared as TIN Z")
only_on_wheels = pytest.mark.skipif(not ON_WHEELS, reason="set ISOHYPSE_GDAL=wheels")
