"""Imports run one way, and the examples in the code hold."""

import ast
import configparser
import doctest
import importlib
import importlib.util
import re
import sys

import pytest

import isohypse.engine
from support.terrains import ROOT

SOURCES = sorted(path for folder in ("engine", "plugin") for path in (ROOT / folder).rglob("*.py"))

BASICS = ["engine.arrays", "engine.errors", "engine.checks", "engine.optional", "engine.running", "numpy"]
BASICS += ["engine.machine", "engine.accounts", "engine.cluster"]
SURFACE = [*BASICS, "engine.terrain"]
FEATURES = [*SURFACE, "engine.features", "engine.wkb"]
PUBLIC = [f"engine.{name}" for name in isohypse.engine.__all__] + ["__version__"]
MAY_IMPORT = {  # the first row that matches a module counts
    "engine.arrays": ["engine.arrays", "engine.errors", "numpy"],
    "engine.terrain": SURFACE,
    "engine.polygons": [*FEATURES, "engine.polygons"],
    "engine.contour": [*FEATURES, "engine.polygons", "engine.contour", "engine.topology"],
    "engine.topology": [*FEATURES, "engine.topology"],
    "engine.indexes": [*FEATURES, "engine.contour", "engine.topology", "engine.indexes"],
    "engine.water": [*FEATURES, "engine.polygons", "engine.contour", "engine.topology", "engine.water"],
    "engine.io.gdal.with_osgeo": [*FEATURES, "engine.io.gdal", "osgeo"],
    "engine.io.gdal.with_wheels": [
        *FEATURES,
        "engine.io.gdal",
        "engine.io.text",
        "nanoarrow",
        "pyogrio",
        "pyproj",
        "rasterio",
    ],
    "engine.io.gdal": [*FEATURES, "engine.io.gdal", "engine.io.text"],
    "engine.io": [*FEATURES, "engine.io", "engine.indexes"],
    "engine.cli": [*PUBLIC, "engine.cli", "tqdm"],
    "engine.cluster": [*BASICS, "__version__"],
    "engine.__init__": ["engine"],
    "engine": [*FEATURES, "engine.contour", "engine.indexes"],
    "plugin": [*PUBLIC, "plugin", "numpy", "qgis", "processing"],
}


def module_of(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts)


def is_within(name, package):
    return f"{name}.".startswith(f"{package}.")


def forbidden_imports(module, source):
    package, names = f"isohypse.{module}".rpartition(".")[0], []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            origin = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            names += [f"{origin}.{alias.name}".removeprefix("isohypse.") for alias in node.names]
    allowed = [
        *next(row for key, row in MAY_IMPORT.items() if is_within(module, key)),
        *sys.stdlib_module_names,
    ]
    return [name for name in names if not any(is_within(name, package) for package in allowed)]


def test_imports_run_one_way():
    found = {module_of(path): forbidden_imports(module_of(path), path.read_text()) for path in SOURCES}
    assert {module: names for module, names in found.items() if names} == {}


@pytest.mark.parametrize(
    ("module", "source"),
    [
        ("engine.contour.trace", "from ..io import reading"),
        ("engine.io.writing", "import osgeo.gdal"),
        ("engine.running", "from qgis.core import Qgis"),
        ("plugin.outputs", "from ..engine.wkb import encode"),
    ],
)
def test_a_wrong_import_would_be_caught(module, source):
    assert forbidden_imports(module, source)


@pytest.mark.parametrize("path", [path for path in SOURCES if ">>>" in path.read_text()], ids=module_of)
def test_examples_in_docstrings(path):
    failed, tried = doctest.testmod(
        importlib.import_module(f"isohypse.{module_of(path)}".removesuffix(".__init__"))
    )
    assert (failed, tried > 0) == (0, True)


def test_the_page_on_architecture_lists_the_folders():
    listed, path = set(), []
    for indent, name in re.findall(
        r"(?m)^( *)(\w+)/(?: |$)", (ROOT / "docs" / "architecture.md").read_text()
    ):
        path[len(indent) // 2 :] = [name]
        listed.add(ROOT.joinpath(*path))
    tops = ("engine", "plugin", "resources", "tools", "docs")
    files = (file for top in tops for file in (ROOT / top).rglob("*.*") if file.suffix != ".pyc")
    assert listed == {ROOT / "tests", *(file.parent for file in files)}


def test_the_wheel_has_every_package():
    listed = re.findall(r'(?m)^    "isohypse\.([\w.]+)",', (ROOT / "pyproject.toml").read_text())
    assert set(listed) == {"resources", *(module_of(path).rpartition(".")[0] for path in SOURCES)}


def test_the_plugin_and_the_package_have_one_version():
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt")
    assert metadata["general"]["version"] == isohypse.__version__
