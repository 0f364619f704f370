"""Packages that only some options need, and how to get them on this system."""

from __future__ import annotations

import importlib
import shutil
import sys
import sysconfig
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError


class _Names(NamedTuple):
    """What each package manager calls a package."""

    pip: str
    conda: str
    apt: str | None = None  # None unless Debian 12 has a version that will do


_LIDAR = _Names("laspy[lazrs]", "laspy lazrs-python")
_PACKAGES = {
    "distributed": _Names("distributed", "distributed"),  # its version must be the cluster's
    "geopandas": _Names("geopandas", "geopandas"),
    "laspy": _LIDAR,
    "lazrs": _LIDAR,
    "matplotlib": _Names("matplotlib", "matplotlib-base", "python3-matplotlib"),
    "shapely": _Names("shapely>=2", '"shapely>=2"'),
}


def require(module: str, purpose: str, *, version: int = 0) -> Any:
    """Import a module, or raise an InputError that says what `purpose` needs and how to install it.

    `version` is the least major version that will do.
    """
    package = module.partition(".")[0]
    with suppress(ImportError):
        if not version or int(importlib.import_module(package).__version__.split(".")[0]) >= version:
            return importlib.import_module(module)
    wanted = f"{package} {version} or later" if version else package
    raise InputError(f"{purpose} needs the Python package {wanted}. {_how_to_install(_PACKAGES[package])}")


def _how_to_install(names: _Names) -> str:
    if Path(sys.prefix, "conda-meta").is_dir():
        return f"In this conda environment, run: conda install -c conda-forge {names.conda}"
    if _belongs_to_system():
        if names.apt and shutil.which("apt"):
            return f"In a terminal, run: sudo apt install {names.apt}"
        return f'In a terminal, run: python3 -m pip install --user --break-system-packages "{names.pip}"'
    if "qgis.core" not in sys.modules:
        return f'Run: "{sys.executable}" -m pip install "{names.pip}"'
    # Here `sys.executable` is QGIS itself.
    if sys.platform == "win32":
        return f'Restart QGIS after you run this in the OSGeo4W Shell: python -m pip install "{names.pip}"'
    return (
        "Restart QGIS after you run this in its Python console: "
        f'import pip; pip.main(["install", "--user", "{names.pip}"])'
    )


def _belongs_to_system() -> bool:
    """Return whether this Python is externally managed (PEP 668), so that pip would refuse to install."""
    return sys.prefix == sys.base_prefix and Path(sysconfig.get_path("stdlib"), "EXTERNALLY-MANAGED").exists()
