"""The parameters that say what the terrain is, and what a job may use."""

from __future__ import annotations

from collections.abc import Iterator

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterCrs,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterMapLayer,
)

from ..qt import tr
from .values import Parameter, advanced, explained, flag, real, text, whole

_KINDS = QgsProcessing.SourceType


def terrain_parameters() -> Iterator[Parameter]:
    """The band and the field are typed in, since their lists complain of a layer of another kind."""
    kinds = [
        _KINDS.TypeRaster,
        _KINDS.TypeMesh,
        _KINDS.TypeVectorPoint,
        _KINDS.TypeVectorPolygon,
        _KINDS.TypePointCloud,
    ]
    yield explained(
        QgsProcessingParameterMapLayer("INPUT", tr("Terrain"), types=kinds),
        tr("A DEM, a mesh, triangles with Z, or points. It may be a LAS, LAZ, LandXML, CSV or XYZ file."),
    )
    yield explained(
        text("Z_FIELD", tr("Heights from field or dataset")),
        tr("The name of a field of the points, or of a dataset of the mesh. If not set, their Z is used."),
    )


def triangulating_parameters() -> Iterator[Parameter]:
    lines = [_KINDS.TypeVectorLine, _KINDS.TypeVectorPolygon]
    yield explained(
        QgsProcessingParameterFeatureSource("BREAKLINES", tr("Breaklines"), lines, optional=True),
        tr("Lines that become edges between points, with their own heights."),
    )
    yield advanced(
        text("BREAKLINE_FIELD", tr("Height field of the breaklines")),
        tr("If not set, the field that is named for the points, and otherwise their Z."),
    )
    yield explained(
        real("MAX_EDGE", tr("Longest edge")),
        tr("Triangles between points are left out if they have a longer edge."),
    )


def extent_parameter() -> Parameter:
    return advanced(
        QgsProcessingParameterExtent("EXTENT", tr("Extent"), optional=True),
        tr("Only the samples in this rectangle are used."),
    )


def input_parameters() -> Iterator[Parameter]:
    yield advanced(
        QgsProcessingParameterFeatureSource("MASK", tr("Mask"), [_KINDS.TypeVectorPolygon], optional=True),
        tr("Only the samples in these polygons are used."),
    )
    yield advanced(whole("BAND", tr("Band"), 1), tr("The band of a raster that holds the heights."))
    yield advanced(whole("TIME_STEP", tr("Time step"), 1), tr("Of a mesh's dataset, counted from 1."))
    yield advanced(
        text("CLASSES", tr("Lidar classes")), tr("Such as: 2 9. If not set, the ground, which is 2.")
    )
    yield advanced(
        text("COLUMNS", tr("Columns of a text file")),
        tr("The names or the numbers of its easting, northing and height, such as: 3, 2, 4"),
    )
    yield advanced(
        real("NODATA", tr("Nodata value")), tr("A stored value that is void, as well as the layer's own.")
    )
    yield advanced(
        flag("IGNORE_NODATA", tr("Ignore the file's nodata value")),
        tr("Treat the value that a raster declares as nodata as a height."),
    )
    yield advanced(
        real("Z_FACTOR", tr("Z factor"), 1), tr("Multiplies the heights: 3.28084 turns metres into feet.")
    )
    yield advanced(
        QgsProcessingParameterCrs("CRS", tr("Assigned CRS"), optional=True),
        tr("Replaces the layer's CRS. Nothing is reprojected."),
    )


def running_parameters() -> Iterator[Parameter]:
    folder = QgsProcessingParameterFile.Behavior.Folder
    yield advanced(
        text("MEMORY", tr("Memory budget")),
        tr("Such as 256M; 1G if not set. What does not fit goes to disk."),
    )
    yield advanced(whole("THREADS", tr("Threads")), tr("At most this many; one a core if not set."))
    yield advanced(
        QgsProcessingParameterFile("SCRATCH", tr("Scratch folder"), folder, optional=True),
        tr("For what does not fit in memory; the output's folder if not set."),
    )
