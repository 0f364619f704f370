"""The loaded result, rendered and measured."""

import numpy as np
import pytest
from qgis.core import QgsProject

from support.in_qgis import render, run_contours
from support.terrains import write_raster

PIXELS = 1000  # across the terrain, which is 100 wide


def rendered(tmp_path, heights, *, labels, **parameters):
    """How dark each pixel is, from 0 to 1, and the labels that were placed."""
    dem = write_raster(tmp_path / "dem.tif", heights, transform=(-0.5, 1, 0, 100.5, 0, -1))
    run_contours(INPUT=str(dem), load=True, **parameters)
    (layer,) = QgsProject.instance().mapLayers().values()
    layer.setLabelsEnabled(layer.labelsEnabled() and labels)
    pixels, placed = render(layer, PIXELS)
    return 1 - pixels[..., 2] / 255, placed


def rising_north():
    return np.tile(np.arange(100.0, -1, -1), (101, 1)).T + 0.25


@pytest.mark.parametrize("output", ["TEMPORARY_OUTPUT", "{}/out.gpkg", "{}/out.shp"])
def test_major_lines_are_heavier_and_labelled(tmp_path, output):
    options = {"INTERVAL": 10, "MIN_LEVEL": 40, "MAX_LEVEL": 60, "FIELD_NAME": 'the "height" in m'}
    ink, labels = rendered(tmp_path, rising_north(), labels=True, OUTPUT=output.format(tmp_path), **options)
    major, minor = (np.median(ink[row - 20 : row + 20].sum(axis=0)) for row in (500, 600))
    assert major > 2 * minor > 0
    assert {label.labelText for label in labels} <= {"50", "5", "0"}
    assert labels


@pytest.mark.parametrize("uphill", ["north", "south"])
def test_labels_read_uphill(tmp_path, uphill):
    """A 7 has most of its ink at the top."""
    heights = rising_north() if uphill == "north" else rising_north()[::-1]
    options = {"labels": True, "LEVELS": "777"}
    ink, _ = rendered(tmp_path, heights + 777 - 50.25, **options)
    north, south = ink[480:497].sum(), ink[503:520].sum()
    assert north > 1.2 * south if uphill == "north" else south > 1.2 * north


@pytest.mark.parametrize("sign", [1, -1], ids=["depression", "hill"])
def test_ticks_point_into_depressions_only(tmp_path, sign):
    cone = sign * np.hypot(*(np.indices((101, 101)) - 50))
    ink, _ = rendered(tmp_path, cone, labels=False, LEVELS=str(sign * 30))
    radius = np.hypot(*(np.indices(ink.shape) - 499.5))
    assert ink[radius > 303].sum() == 0
    assert (ink[radius < 297].sum() > 100) == (sign == 1)


def test_a_drawing_loads_unstyled(dem, tmp_path):
    run_contours(INPUT=dem, OUTPUT=str(tmp_path / "out.dxf"), load=True)
    (layer,) = QgsProject.instance().mapLayers().values()
    assert layer.featureCount() > 0
    assert not layer.labelsEnabled()
