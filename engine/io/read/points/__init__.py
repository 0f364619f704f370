"""The formats of points that GDAL lacks, or reads only in their tidiest form."""
