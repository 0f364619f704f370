"""Paths as users give them."""

from __future__ import annotations

import os
from typing import Union

AnyPath = Union[str, "os.PathLike[str]"]
