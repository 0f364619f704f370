"""Processing's parameters, made from the declaration of a job.

Only QGIS's standard types are used, since custom widgets fail in models and in batches.
"""

from __future__ import annotations

import math

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBand,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterMapLayer,
    QgsProcessingParameterMeshDatasetGroups,
    QgsProcessingParameterNumber,
    QgsProcessingParameterPoint,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterScale,
    QgsProcessingParameterString,
)
from qgis.core import QgsProcessingParameterDefinition as Parameter

from ...engine.jobs import Kind, Option, Output, Unit
from ..qt import tr

__all__ = [
    "TIME_STEP",
    "Parameter",
    "dataset_parameter",
    "is_advanced",
    "label_of",
    "parameter_for",
    "parameter_for_output",
    "terrain_parameter",
]

_TYPES = QgsProcessing.SourceType
_LAYER_TYPES = {
    Kind.POINT_LAYER: [_TYPES.TypeVectorPoint],
    Kind.LINE_LAYER: [_TYPES.TypeVectorLine, _TYPES.TypeVectorPolygon],
    Kind.POLYGON_LAYER: [_TYPES.TypeVectorPolygon],
    Kind.ANY_LAYER: [_TYPES.TypeVectorAnyGeometry],
}
_SINK_TYPES = {
    "point": _TYPES.TypeVectorPoint,
    "line": _TYPES.TypeVectorLine,
    "polygon": _TYPES.TypeVectorPolygon,
    "any": _TYPES.TypeVectorAnyGeometry,
}
_PLAIN = {
    Kind.EXTENT: QgsProcessingParameterExtent,
    Kind.CRS: QgsProcessingParameterCrs,
    Kind.POINT: QgsProcessingParameterPoint,
    Kind.RASTER_LAYER: QgsProcessingParameterRasterLayer,
}

TIME_STEP = Option(
    "time_step",
    Kind.WHOLE_NUMBER,
    "Time step",
    "The time step of a mesh's dataset, counted from 1.",
    default=1,
    is_advanced=True,
    command_flags=(),
)
"""The one option that is the plugin's own, since only QGIS reads the datasets of a mesh."""


def terrain_parameter() -> Parameter:
    """Return the INPUT parameter, which takes any kind of layer.

    Z_FIELD is typed in and not picked, since QGIS crashes if a list of fields is tied to a raster.
    """
    types = [
        _TYPES.TypeRaster,
        _TYPES.TypeMesh,
        _TYPES.TypeVectorPoint,
        _TYPES.TypeVectorLine,
        _TYPES.TypeVectorPolygon,
        _TYPES.TypePointCloud,
    ]
    parameter = QgsProcessingParameterMapLayer("INPUT", tr("Terrain"), types=types)
    parameter.setHelp(
        tr("A DEM, a mesh, triangles, points or contour lines. It may be a LAS, LAZ, LandXML or text file.")
    )
    return parameter


def dataset_parameter() -> Parameter:
    """Return DATASET, which lists the datasets of a mesh. Z_FIELD can name one too."""
    parameter = QgsProcessingParameterMeshDatasetGroups(
        "DATASET", tr("Dataset of a mesh"), "INPUT", optional=True
    )
    parameter.setHelp(
        tr("The dataset that holds the heights, such as a water depth. If not set, the mesh's own Z.")
    )
    parameter.setFlags(parameter.flags() | Parameter.Flag.FlagAdvanced)
    return parameter


def parameter_for(option: Option) -> Parameter:
    label, about = tr(option.label), tr(option.help)
    parameter = _of_kind(
        option, option.parameter, f"{label}, {tr(option.unit.value)}" if option.unit else label
    )
    if option.unit not in (None, Unit.HEIGHT):
        about += " " + tr("In a geographic CRS, the unit of length is the metre.")
    parameter.setHelp(about)
    if option.dialog_default is not None:
        parameter.setGuiDefaultValueOverride(option.dialog_default)
    if option.is_advanced:
        parameter.setFlags(parameter.flags() | Parameter.Flag.FlagAdvanced)
    return parameter


def label_of(parameter: Parameter) -> str:
    """Return a parameter's label without its unit, for a message."""
    label = str(parameter.description())
    for unit in Unit:
        label = label.removesuffix(f", {tr(unit.value)}")
    return label


def parameter_for_output(output: Output) -> Parameter:
    name, label = output.name.upper(), tr(output.label)
    settings = {} if name == "OUTPUT" else {"optional": True, "createByDefault": output.is_on_by_default}
    if output.geometry == "raster":
        parameter = QgsProcessingParameterRasterDestination(name, label, **settings)
    else:
        parameter = QgsProcessingParameterFeatureSink(name, label, _SINK_TYPES[output.geometry], **settings)
    parameter.setHelp(
        tr(output.help) if output.help else tr("Where the result goes. If not set, a temporary layer.")
    )
    return parameter


def is_advanced(parameter: Parameter) -> bool:
    return bool(parameter.flags() & Parameter.Flag.FlagAdvanced)


def _of_kind(option: Option, name: str, label: str) -> Parameter:
    kind = option.kind
    default = None if option.default == math.inf else option.default
    # One with a default is optional too, or the designer would reject the models that are older than it.
    is_optional, numbers = not option.is_required, QgsProcessingParameterNumber.Type
    if kind is Kind.SWITCH:
        return QgsProcessingParameterBoolean(name, label, False, optional=True)
    if name == "BAND":
        return QgsProcessingParameterBand(name, label, default, "INPUT", optional=True)
    if option.field_of:
        return QgsProcessingParameterField(name, label, None, option.field_of.upper(), optional=True)
    if kind is Kind.SCALE:
        return QgsProcessingParameterScale(name, label, optional=is_optional)
    if kind is Kind.WHOLE_NUMBER:
        return QgsProcessingParameterNumber(name, label, numbers.Integer, default, is_optional, option.least)
    if kind in (Kind.NUMBER, Kind.NUMBER_OR_ALL, Kind.REPEATED_NUMBER):
        parameter = QgsProcessingParameterNumber(name, label, numbers.Double, default, is_optional)
        parameter.setMetadata({"widget_wrapper": {"decimals": 6}})
        return parameter
    if kind is Kind.CHOICE:
        index = None if default is None else option.choices.index(default)
        return QgsProcessingParameterEnum(name, label, list(option.choices), False, index, is_optional)
    if kind in _LAYER_TYPES:
        return QgsProcessingParameterFeatureSource(name, label, _LAYER_TYPES[kind], optional=is_optional)
    if kind is Kind.FOLDER:
        return QgsProcessingParameterFile(
            name, label, QgsProcessingParameterFile.Behavior.Folder, optional=is_optional
        )
    if kind in _PLAIN:
        return _PLAIN[kind](name, label, optional=is_optional)
    return QgsProcessingParameterString(
        name, label, option.processing_default or default or None, optional=is_optional
    )
