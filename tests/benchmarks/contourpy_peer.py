"""contourpy with pyogrio, used as well as we know how: contourpy_peer.py DEM INTERVAL OUTPUT.gpkg"""

import sys

import contourpy
import numpy as np
import pyogrio.raw
import shapely
from osgeo import gdal


def main(dem, interval, output):
    dataset = gdal.Open(dem)
    heights = dataset.ReadAsArray()
    west, width, _, north, _, height = dataset.GetGeoTransform()
    rows, columns = heights.shape
    x, y = west + (np.arange(columns) + 0.5) * width, north + (np.arange(rows) + 0.5) * height
    generator = contourpy.contour_generator(x, y, heights, line_type="ChunkCombinedOffset")

    geometries, elevations = [], []
    for level in interval * np.arange(np.ceil(heights.min() / interval), heights.max() // interval + 1):
        (points,), (offsets,) = generator.lines(level)
        if points is not None:
            lines = shapely.from_ragged_array(
                shapely.GeometryType.LINESTRING, points, (offsets.astype(np.int64),)
            )
            geometries.append(shapely.to_wkb(lines))
            elevations.append(np.full(len(lines), level))
    fields = [np.concatenate(elevations)]
    pyogrio.raw.write(
        output,
        np.concatenate(geometries),
        fields,
        ["elev"],
        geometry_type="LineString",
        crs=dataset.GetProjection(),
    )


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]), sys.argv[3])
