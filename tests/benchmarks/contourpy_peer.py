"""contourpy with pyogrio, used as well as we know how: contourpy_peer.py lines|bands DEM INTERVAL OUTPUT"""

import sys

import contourpy
import numpy as np
import pyogrio.raw
import shapely
from osgeo import gdal


def lines(generator, levels):
    for level in levels[1:-1]:
        (points,), (offsets,) = generator.lines(level)
        yield level, points, [offsets]


def bands(generator, levels):
    for low, high in zip(levels, levels[1:]):
        (points,), (offsets,), (outer_offsets,) = generator.filled(low, high)
        yield low, points, [offsets, outer_offsets]


def main(job, dem, interval, output):
    dataset = gdal.Open(dem)
    heights = dataset.ReadAsArray()
    west, width, _, north, _, height = dataset.GetGeoTransform()
    rows, columns = heights.shape
    x, y = west + (np.arange(columns) + 0.5) * width, north + (np.arange(rows) + 0.5) * height
    generator = contourpy.contour_generator(
        x, y, heights, line_type="ChunkCombinedOffset", fill_type="ChunkCombinedOffsetOffset"
    )
    levels = interval * np.arange(np.ceil(heights.min() / interval) - 1, heights.max() // interval + 2)
    trace, kind = (lines, "LineString") if job == "lines" else (bands, "Polygon")

    geometries, elevations = [], []
    for level, points, nesting in trace(generator, levels):
        if points is not None:
            offsets = [offsets.astype(np.int64) for offsets in nesting]
            shapes = shapely.from_ragged_array(shapely.GeometryType[kind.upper()], points, offsets)
            geometries.append(shapely.to_wkb(shapes))
            elevations.append(np.full(len(shapes), level))
    fields = [np.concatenate(elevations)]
    pyogrio.raw.write(
        output, np.concatenate(geometries), fields, ["elev"], geometry_type=kind, crs=dataset.GetProjection()
    )


if __name__ == "__main__":
    main(*sys.argv[1:3], float(sys.argv[3]), sys.argv[4])
