"""GeoPackage output.

GDAL creates the empty layer, so the container is just as it would make it. The rows and the spatial index
then go in through SQLite in bulk, since OGR takes longer over them than tracing does.

    container   a GeoPackage that exists already: what it holds, copying it and replacing it
    output      the steps from an empty layer to a published file
    table       the rows
    rtree       the spatial index
    sql         statements, with names quoted and values bound
"""
