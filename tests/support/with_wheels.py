"""The functions of `with_osgeo`, through rasterio and pyogrio."""

import math
import warnings

import numpy as np
import pyogrio
import pytest
import rasterio
import rasterio.shutil
import shapely
from rasterio.enums import ColorInterp


def _as_keywords(options):
    return dict(option.split("=") for option in options)


def write_bands(path, bands, transform, crs, driver, options, has_alpha, settings):
    count, height, width = bands.shape
    affine = transform and rasterio.Affine.from_gdal(*transform)
    with (
        warnings.catch_warnings(action="ignore"),
        rasterio.open(
            "", "w+", "MEM", width, height, count, crs, affine, bands.dtype, settings.get("nodata")
        ) as dataset,
    ):
        dataset.write(bands)
        if has_alpha:
            dataset.colorinterp = [ColorInterp.gray] * (count - 1) + [ColorInterp.alpha]
        for name in {"scale", "offset"} & settings.keys():
            setattr(dataset, f"{name}s", [settings[name]] * count)
        rasterio.shutil.copy(dataset, str(path), driver=driver, **_as_keywords(options))


def read_band(path):
    with rasterio.open(path) as dataset:
        return dataset.read(1).astype(np.float64), dataset.transform.to_gdal()


def write_features(path, driver, name, crs, geometries, is_mixed, options, fields):
    if any(kind in text for text in geometries for kind in ("TIN", "TRIANGLE", "SURFACE", " ZM")):
        pytest.skip("only osgeo writes such geometries")
    shapes = shapely.from_wkt(geometries)
    pyogrio.raw.write(
        str(path),
        shapely.to_wkb(shapes, flavor="iso"),
        [np.array(list(values), float) for values in fields.values()],
        list(fields),
        layer=name,
        driver=driver,
        geometry_type="Unknown" if is_mixed else shapes[0].geom_type + " Z" * shapes[0].has_z,
        crs=crs,
        promote_to_multi=False,
        layer_options=_as_keywords(options),
    )


def read_rows(path, layer):
    about, _, geometries, columns = pyogrio.raw.read(str(path), layer or 0)
    rows = zip(*(_as_values(column, declared) for column, declared in zip(columns, about["dtypes"])))
    rows = [dict(zip(about["fields"], row)) for row in rows]
    return list(zip(rows, [None] * len(rows) if geometries is None else shapely.from_wkb(geometries)))


def _as_values(column, declared):
    """pyogrio gives NULL as NaN, even among whole numbers."""
    kind = int if declared.startswith("int") else lambda value: value
    return [
        None if isinstance(value, float) and math.isnan(value) else kind(value) for value in column.tolist()
    ]


def layer_names(path):
    return sorted(pyogrio.list_layers(str(path))[:, 0])


def layer_crs(path, layer=None):
    return pyogrio.read_info(str(path), layer or 0)["crs"]
