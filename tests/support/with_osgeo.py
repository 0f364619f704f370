"""Making and reading the tests' files through GDAL's own bindings. `with_wheels` does so where those lack."""

import numpy as np
import shapely
from osgeo import gdal, ogr, osr

_GDAL_TYPES = {"uint8": "Byte", "complex64": "CFloat32"}
_SETTERS = {"nodata": "SetNoDataValue", "scale": "SetScale", "offset": "SetOffset"}


def _reference(crs):
    reference = osr.SpatialReference()
    reference.SetFromUserInput(crs)
    reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return reference


def write_bands(path, bands, transform, crs, driver, options, has_alpha, settings):
    kind = gdal.GetDataTypeByName(_GDAL_TYPES.get(bands.dtype.name, bands.dtype.name))
    dataset = gdal.GetDriverByName("MEM").Create("", *bands.shape[::-1], kind)
    dataset.WriteRaster(0, 0, *bands.shape[:0:-1], bands.tobytes())
    if transform:
        dataset.SetGeoTransform(transform)
    if crs:
        dataset.SetProjection(_reference(crs).ExportToWkt())
    if has_alpha:
        dataset.GetRasterBand(len(bands)).SetColorInterpretation(gdal.GCI_AlphaBand)
    for name, value in settings.items():
        for number in range(dataset.RasterCount):
            getattr(dataset.GetRasterBand(number + 1), _SETTERS[name])(value)
    assert gdal.GetDriverByName(driver).CreateCopy(str(path), dataset, options=list(options))


def read_band(path):
    """GDAL's own array calls work only with the numpy that it was built with."""
    dataset = gdal.Open(str(path))
    data = dataset.GetRasterBand(1).ReadRaster(buf_type=gdal.GDT_Float64)
    return np.frombuffer(data).reshape(dataset.RasterYSize, -1), dataset.GetGeoTransform()


def write_features(path, driver, name, crs, geometries, is_mixed, options, fields):
    dataset = (
        ogr.Open(str(path), 1) if path.exists() else ogr.GetDriverByName(driver).CreateDataSource(str(path))
    )
    geometries = [ogr.CreateGeometryFromWkt(text) for text in geometries]
    kind = ogr.wkbUnknown if is_mixed else geometries[0].GetGeometryType()
    layer = dataset.CreateLayer(name, _reference(crs), kind, list(options))
    for field in fields:
        layer.CreateField(ogr.FieldDefn(field, ogr.OFTReal))
    for number, geometry in enumerate(geometries):
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(geometry)
        for field, values in fields.items():
            if values[number] is not None:
                feature.SetField(field, float(values[number]))
        assert layer.CreateFeature(feature) == 0


def read_rows(path, layer):
    dataset = ogr.Open(str(path))
    return [
        (feature.items(), _shape_of(feature.GetGeometryRef())) for feature in dataset.GetLayer(layer or 0)
    ]


def _shape_of(geometry):
    return geometry and shapely.from_wkb(bytes(geometry.ExportToIsoWkb()))


def layer_names(path):
    dataset = ogr.Open(str(path))
    return sorted(dataset.GetLayer(index).GetName() for index in range(dataset.GetLayerCount()))


def layer_crs(path, layer=None):
    dataset = ogr.Open(str(path))
    reference = dataset.GetLayer(layer or 0).GetSpatialRef()
    return reference and reference.ExportToWkt(["FORMAT=WKT2_2018"])
