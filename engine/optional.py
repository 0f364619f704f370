"""Packages that only some options need."""

from __future__ import annotations

import importlib
from typing import Any

from .errors import InputError


def require(module: str, purpose: str, *, version: int = 0) -> Any:
    """Import a module, or say which package `purpose` needs."""
    package = module.partition(".")[0]
    try:
        found = not version or int(importlib.import_module(package).__version__.split(".")[0]) >= version
        if found:
            return importlib.import_module(module)
    except ImportError:
        pass
    wanted = f"{package}>={version}" if version else package
    raise InputError(f'{purpose} needs the Python package {package}. Install it with: pip install "{wanted}"')
