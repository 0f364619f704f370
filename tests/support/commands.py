"""A line for every command that writes, with all its outputs. The terrain is one of `hills` in UTM."""

_AT = "--at 400253 3799632"
WRITING = {
    "topomap": "--scale 5000 -i 2 --supplementary -o out.gpkg",
    "contours": "-i 2 -o out.gpkg",
    "bands": "-i 5 -o out.gpkg --lines lines.fgb",
    "nesting": "-i 5 -o out.shp",
    "query": f"{_AT} -o out.gpkg --enclosed out.gpkg",
    "index": "-o out.ihx",
    "levelset": "--levels 30 40 50 60 -o out.dxf",
    "tree": "-o out.gpkg",
    "watersheds": "-o out.gpkg --raster out.tif",
    "assign": "-o out.geojson --minima minima.csv",
    "flow": f"{_AT} -o out.gpkg",
    "catchment": f"{_AT} --snap 50 -o out.gpkg --lines out.gpkg",
    "streams": "--min-area 5000 -o out.gpkg --basins out.gpkg --accumulation out.tif",
    "network": "-o out.fgb",
    "fill": "-o out.tif --depth depth.tif",
    "lakes": "--nested -o out.gpkg --depth depth.tif",
    "flood": "--sea --levels 45 50 -o out.gpkg --onset onset.tif",
    "dem": "--cell-size 4 -o out.tif",
    "tin": "-o out.ply",
    "window": "--extent 400100 3799600 400400 3799900 -o out.2dm",
}


def line_of(command, terrain, *more):
    return [command, str(terrain), *WRITING[command].split(), *map(str, more)]
