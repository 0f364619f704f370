import sys

import numpy as np
import pytest
from qgis.core import Qgis, QgsLayerTreeModel, QgsProject
from qgis.gui import QgsLayerTreeView, QgsProcessingAlgorithmDialogBase
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QApplication

import isohypse
from support.desktop import Desktop
from support.terrains import hills, write_raster


@pytest.fixture(scope="session")
def desktop(qgis_iface):
    if Qgis.QGIS_VERSION_INT >= 34400:  # whose Processing takes no mock of a view
        view = QgsLayerTreeView()
        view.setModel(QgsLayerTreeModel(QgsProject.instance().layerTreeRoot(), view))
        qgis_iface.layerTreeView = lambda: view
    return Desktop()


@pytest.fixture
def errors_in_slots(monkeypatch):
    """Which would otherwise make PyQt end the process."""
    errors = []
    monkeypatch.setattr(sys, "excepthook", lambda _, error, __: errors.append(error))
    yield
    if errors:
        raise errors[0]


@pytest.fixture(autouse=True)
def plugin(qgis_processing, desktop, errors_in_slots):
    """Loaded as the desktop loads it."""
    plugin = isohypse.classFactory(desktop)
    plugin.initGui()
    yield plugin
    # A dialog that outlived its algorithm would crash when the project is cleared.
    for dialog in QApplication.topLevelWidgets():
        if isinstance(dialog, QgsProcessingAlgorithmDialogBase) and not sip.isdeleted(dialog):
            sip.delete(dialog)
    plugin.unload()
    QgsProject.instance().clear()


@pytest.fixture
def dem(tmp_path):
    return str(write_raster(tmp_path / "dem.tif", np.round(hills()).astype(np.int16), nodata=50))
