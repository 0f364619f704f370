"""The only code that imports GDAL. No GDAL object leaves this package.

GDAL's own bindings have no wheel, so it is reached in two ways: `with_osgeo` where those import, as they
always do in QGIS, and otherwise `with_wheels`. Both are thin, and offer just what `interface` lists. The
modules beside them hold the rules and the messages, once.

Isohypse may be a guest in a process that has its own use for GDAL, so it leaves all that is global as it
found it: the exception mode, the cache size and the configuration.
"""
