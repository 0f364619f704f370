"""What can be checked of QGIS 4, which has Qt 6, without it."""

import ast
import re
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from qgis.core import QgsApplication

from support.terrains import ROOT

_RESOLVING = """
import functools, importlib, sys
for name in sys.stdin.read().split():
    module, *path = name.split(".")
    # QGIS's own wrapper keeps these two where Qt 5 had them.
    module = "QtGui" if path[0] in ("QAction", "QActionGroup") else module
    try:
        functools.reduce(getattr, path, importlib.import_module(f"PyQt6.{module}"))
    except AttributeError:
        print(name)
"""


def qt_names(source):
    """Each name that is imported from Qt, and each chain of attributes on one, after its module."""
    nodes = list(ast.walk(ast.parse(source)))
    imports = [node for node in nodes if isinstance(node, ast.ImportFrom) and "PyQt." in (node.module or "")]
    modules = {alias.name: node.module.rpartition(".")[2] for node in imports for alias in node.names}
    chains = {ast.unparse(node) for node in nodes if isinstance(node, ast.Attribute)} | modules.keys()
    return {
        f"{modules[first]}.{chain}"
        for chain in chains
        if re.fullmatch(r"[\w.]+", chain) and (first := chain.split(".")[0]) in modules
    }


def test_every_qt_name_resolves_in_pyqt6():
    if not (folder := Path(sys.prefix, "qt6")).is_dir():
        pytest.skip("make test-newest-qgis installs PyQt6")
    names = {name for path in (ROOT / "plugin").rglob("*.py") for name in qt_names(path.read_text())}
    assert len(names) > 30
    names |= qt_names("from qgis.PyQt.QtCore import Qt\nQt.LeftButton")  # which Qt 6 has dropped
    done = subprocess.run(
        [sys.executable, "-c", _RESOLVING],
        input=" ".join(names),
        cwd=folder,
        text=True,
        capture_output=True,
        check=True,
    )
    # QVariant's types are used only before QGIS 3.38.
    assert {name for name in done.stdout.split() if ".QVariant." not in name} == {"QtCore.Qt.LeftButton"}


def test_an_example_can_be_reached_with_no_modeler_dialog(desktop, monkeypatch):
    from isohypse.plugin.designer import OpenInDesigner  # which needs Processing to have started

    monkeypatch.setitem(sys.modules, "processing.modeler.ModelerDialog", None)
    registry = QgsApplication.processingRegistry()
    with closing(OpenInDesigner(desktop)) as action:
        action.itemData = registry.algorithmById("isohypse:depressions")
        action.execute()
    path = Path(QgsApplication.qgisSettingsDirPath(), "processing", "models", "isohypse_depressions.model3")
    assert [len(own.childAlgorithms()) for own in registry.providerById("model").algorithms()] == [4]
    path.unlink()
