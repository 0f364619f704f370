#!/bin/sh
# WhiteboxTools's basins as polygons, or its ordered streams as lines:
#   whitebox_peer.sh PROGRAM DEM basins
#   whitebox_peer.sh PROGRAM DEM streams CELLS
set -eu
program=$1
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
run() { "$program" --wd="$folder" "$@" >/dev/null; }
run -r=FillDepressionsWangAndLiu --dem="$2" -o=filled.tif --fix_flats
run -r=D8Pointer --dem=filled.tif -o=pointer.tif
if [ "$3" = basins ]; then
    run -r=Basins --d8_pntr=pointer.tif -o=basins.tif
    run -r=RasterToVectorPolygons -i=basins.tif -o=basins.shp
else
    run -r=D8FlowAccumulation -i=pointer.tif --pntr --out_type=cells -o=cells.tif
    run -r=ExtractStreams --flow_accum=cells.tif -o=streams.tif --threshold="$4"
    run -r=StrahlerStreamOrder --d8_pntr=pointer.tif --streams=streams.tif -o=order.tif
    run -r=RasterStreamsToVector --streams=order.tif --d8_pntr=pointer.tif -o=streams.shp
fi
