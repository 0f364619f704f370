"""Reading terrains and writing results.

files  plain files: decoding text, and staging outputs
gdal   the only code that imports GDAL
read   opening terrains and query points
write  writing layers
"""
