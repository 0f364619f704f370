"""The only code that imports GDAL. No GDAL object leaves this package.

Isohypse may be a guest in a process that has its own use for GDAL, so it changes nothing global: not the
exception mode, the cache size or the configuration.
"""
