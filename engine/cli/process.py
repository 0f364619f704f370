"""Settings for a process that runs one job and exits. A program that hosts the library keeps its own."""

from __future__ import annotations

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def starting_up() -> Iterator[None]:
    """Import numpy and the engine within this. On a job of a second or two, it saves a tenth of the time."""
    # No job multiplies matrices, and the threads of numpy's BLAS would spin on every core as it starts.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()  # modules last until the exit, so no collection need look at them, not even the last
        gc.enable()
