#!/bin/sh
# GRASS's basins of a DEM, as polygons: grass_peer.sh DEM LEAST_CELLS OUTPUT
# The DEM is linked, not imported, and flow is in one direction, which is r.watershed's faster way.
set -e
if [ -z "$GISRC" ]; then
    exec grass --tmp-location "$1" --exec sh "$0" "$@"
fi
r.external -o input="$1" output=dem
g.region raster=dem
r.watershed -s elevation=dem threshold="$2" basin=basins
r.to.vect input=basins output=basins type=area
v.out.ogr input=basins output="$3" format=GPKG
