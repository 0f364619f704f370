"""GeoPackage output.

GDAL creates the empty layer, so the container is just as it would make it. The rows and the spatial index
then go in through SQLite in bulk, since OGR takes longer over them than tracing does.

    output      one layer of the staged file
    landing     putting the staged file in place, or its layers into a file that exists
    copying     the SQL that copies a layer from one file to another
    container   what an existing file holds, and waiting for its locks
    table       the rows
    rtree       the spatial index
    sql         statements, with names quoted and values bound
"""
