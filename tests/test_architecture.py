"""Imports run one way, and the examples in the code hold."""

import ast
import configparser
import doctest
import importlib
import importlib.util
import re
import subprocess
import sys
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter

import pytest

import isohypse.engine
import isohypse.engine.jobs
from support.terrains import ROOT

SOURCES = sorted(path for folder in ("engine", "plugin") for path in (ROOT / folder).rglob("*.py"))

# A folder of the engine imports only those before it.
FOLDERS = ["errors", "arrays", "runtime", "features", "terrain", "polygons", "topology", "contour", "indexes"]
FOLDERS += ["water", "io", "jobs"]
KEPT_APART = {"water": ["contour", "indexes"], "io": ["water"]}
# The command and the plugin get the public API, and the declarations of the jobs.
FRONT_END = [f"engine.{name}" for name in isohypse.engine.__all__]
FRONT_END += [f"engine.jobs.{name}" for name in isohypse.engine.jobs.__all__]
OTHERS_FOR = {
    "engine": ["numpy"],
    "engine.runtime.cluster": ["__version__"],
    "engine.io.gdal.with_osgeo": ["osgeo"],
    "engine.io.gdal.with_wheels": ["nanoarrow", "pyogrio", "pyproj", "rasterio"],
    "engine.__init__": ["engine"],
    "engine.cli": [*FRONT_END, "engine.cli", "__version__", "tqdm"],
    "plugin": [*FRONT_END, "plugin", "__version__", "numpy", "qgis", "processing"],
}


def module_of(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts)


def is_within(name, package):
    return f"{name}.".startswith(f"{package}.")


def imports_in(module, source):
    """The full name of everything that a module imports, without the leading `isohypse`."""
    package, names = f"isohypse.{module}".rpartition(".")[0], []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            origin = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            names += [f"{origin}.{alias.name}".removeprefix("isohypse.") for alias in node.names]
    return names


def forbidden_imports(module, source):
    allowed = [name for place, names in OTHERS_FOR.items() if is_within(module, place) for name in names]
    top, folder, *_ = module.split(".")
    if top == "engine" and folder in FOLDERS:
        earlier = set(FOLDERS[: FOLDERS.index(folder) + 1]) - set(KEPT_APART.get(folder, ()))
        allowed += [f"engine.{name}" for name in earlier]
    allowed += sys.stdlib_module_names
    return [name for name in imports_in(module, source) if not any(is_within(name, own) for own in allowed)]


def test_imports_run_one_way():
    found = {module_of(path): forbidden_imports(module_of(path), path.read_text()) for path in SOURCES}
    assert {module: names for module, names in found.items() if names} == {}


@pytest.mark.parametrize(
    ("module", "source"),
    [
        ("engine.contour.mapping", "from ..io import read"),
        ("engine.water.paths", "from ..contour.trace import levels"),
        ("engine.features.layer", "from ..terrain.terrain import Terrain"),
        ("engine.io.write.writing", "import osgeo.gdal"),
        ("engine.runtime.job", "from qgis.core import Qgis"),
        ("engine.cli.main", "from ..jobs.contours import FIELD"),
        ("plugin.outputs", "from ..engine.features.wkb import encode"),
    ],
)
def test_a_wrong_import_would_be_caught(module, source):
    assert forbidden_imports(module, source)


def check_for_cycles(sources):
    """Within each folder, its files and its subfolders must have an order in which imports run one way."""
    needs = defaultdict(set)
    for module, source in sources.items():
        for name in imports_in(module, source):
            own, other = module.split("."), name.split(".")
            depth = next((at for at, pair in enumerate(zip(own, other)) if len(set(pair)) > 1), None)
            if depth is not None:
                needs[tuple(own[: depth + 1])].add(tuple(other[: depth + 1]))
    TopologicalSorter(needs).prepare()


def test_no_folders_import_each_other():
    # The blocks of a grid or a TIN name its class in their annotations, which is no import at run time.
    sources = {module_of(path): re.sub(r"if TYPE_CHECKING:\n.*", "", path.read_text()) for path in SOURCES}
    check_for_cycles(sources)
    sources["plugin.sources.files"] += "from ..algorithms.query import Query"
    with pytest.raises(CycleError):
        check_for_cycles(sources)


def foreign_private_names(source):
    """The private names that a module uses, and that it neither defines nor takes from a named tuple."""
    nodes = list(ast.walk(ast.parse(source)))
    own = {node.name for node in nodes if isinstance(node, ast.FunctionDef)} | {"_replace", "_fields"}
    own |= {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
    attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
    own |= {node.attr for node in attributes if ast.unparse(node.value) in ("self", "cls", "super()")}
    used = {node.attr for node in attributes}
    used |= {alias.name for node in nodes if isinstance(node, ast.ImportFrom) for alias in node.names}
    return {name for name in used - own if name.startswith("_") and not name.endswith("__")}


def test_no_module_uses_the_private_names_of_another():
    found = {module_of(path): foreign_private_names(path.read_text()) for path in SOURCES}
    assert {module: names for module, names in found.items() if names} == {}
    assert foreign_private_names("from .a import _b\nterrain._c") == {"_b", "_c"}


def test_only_the_public_api_and_the_errors_are_loose_in_the_engine():
    assert {path.name for path in (ROOT / "engine").glob("*.py")} == {"__init__.py", "errors.py"}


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


def test_a_command_imports_only_its_own_job():
    script = "import sys; from isohypse.engine.cli import parser, running\n"
    script += "parser.make_parser('contours'); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "isohypse.engine.jobs.contours" in modules
    assert [name for name in modules if name.startswith("isohypse.engine.water")] == []
