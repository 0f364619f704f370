"""A mask keeps the samples that GEOS finds in its polygons or on their outlines."""

import numpy as np
import pytest
import shapely

from isohypse.engine import InputError
from isohypse.engine.io.gdal.crs import moved, parse_crs
from isohypse.engine.io.read.masks import PolygonMask
from isohypse.engine.terrain.space import Affine, Window
from support.meshes import write_layer

WHOLE = Window(0, 0, 20, 24)


def inside(mask, affine, side=7):
    found, edges = np.zeros(WHOLE.shape, bool), mask.on_grid(affine)
    for window in WHOLE.tiles(side, side):
        found[window.slices] = edges.inside(window)
    return found


def centres(affine):
    rows, columns = np.indices(WHOLE.shape)
    return affine.to_map(columns + 0.5, rows + 0.5)


@pytest.mark.parametrize("seed", range(12))
def test_overlapping_polygons_with_holes_and_with_corners_on_samples(tmp_path, seed):
    random = np.random.default_rng(seed)
    affine = Affine(-0.5, 1, 0, 19.5, 0, -1) if seed % 3 else Affine(0.123, 0.8, 0.6, 3.071, -0.6, 0.8)
    hulls = shapely.convex_hull(shapely.multipoints(random.integers(-4, 28, (3, 5, 2))))
    polygons = [*hulls[:2], shapely.box(2, 3, 17, 15).difference(shapely.box(5, 5, 9, 12))]
    path = write_layer(tmp_path / "mask.gpkg", [shapely.MultiPolygon([one]).wkt for one in polygons])
    mask, (x, y) = PolygonMask(str(path), None), centres(affine)
    expected = np.any([shapely.intersects_xy(polygon, x, y) for polygon in polygons], axis=0)
    assert (inside(mask, affine) == expected).all()


def test_long_sides_bend_in_another_crs(tmp_path):
    path = write_layer(tmp_path / "mask.gpkg", [shapely.box(-120, 30, -114, 34).wkt], crs="EPSG:4326")
    utm, affine = parse_crs("EPSG:32611"), Affine(300_000, 15_000, 0, 3_766_000, 0, -300)
    latitudes = moved(
        np.column_stack([axis.ravel() for axis in centres(affine)]), utm, parse_crs("EPSG:4326")
    )[:, 1]
    found = inside(PolygonMask(str(path), utm), affine)
    assert (found.ravel() == (latitudes <= 34)).all()
    assert len(np.unique(found.sum(axis=0))) > 3


@pytest.mark.parametrize(
    ("geometry", "crs", "message"),
    [
        ("LINESTRING (0 0, 1 1)", "EPSG:32611", "holds no polygon"),
        ("POLYGON EMPTY", "EPSG:32611", "holds no polygon"),
        (shapely.box(400_000, 3_000_000, 400_010, 3_000_010).wkt, "EPSG:4326", "its right CRS"),
    ],
)
def test_refusals(tmp_path, geometry, crs, message):
    with pytest.raises(InputError, match=message):
        PolygonMask(str(write_layer(tmp_path / "mask.gpkg", [geometry], crs=crs)), parse_crs("EPSG:32611"))
