"""What a caller allows a job to use."""

from __future__ import annotations

import os
import re
from pathlib import Path

from ..errors import InputError
from .checks import whole_number
from .machine import cores

MEBIBYTE = 1 << 20


class Resources:
    """What a job may use. None of it changes the result.

    memory:  bytes, or text such as "256M" or "2G"; 1G by default, though a job that must hold its
             whole input may then use what is free
    threads: at most this many; one a core by default
    scratch: the folder for what does not fit in memory; by default the folder of the output, or the
             system's temporary folder if there is no output file
    scheduler: the address of a Dask scheduler, whose workers then trace the blocks of `contours`, `bands`
             and `nesting`; needs dask.distributed
    """

    def __init__(
        self,
        *,
        memory: int | str | None = None,
        threads: int | None = None,
        scratch: str | os.PathLike[str] | None = None,
        scheduler: str | None = None,
    ) -> None:
        self.memory = 1024 * MEBIBYTE if memory is None else _parse_bytes(memory)
        self.is_memory_given = memory is not None
        self.threads = cores() if threads is None else whole_number("The number of threads", threads, 1)
        self.scratch = None if scratch is None else Path(scratch)
        self.scheduler = scheduler
        if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
            raise InputError(f"The scheduler must be an address such as tcp://HOST:8786, not {scheduler!r}.")
        if self.scratch and not self.scratch.is_dir():
            raise InputError(f"The scratch folder {self.scratch} does not exist. Create it or name another.")


def _parse_bytes(size: int | str) -> int:
    match = re.fullmatch(r"(\d+\.?\d*|\.\d+) *(?:([KMGT])I?)?B?", str(size).strip().upper())
    count = int(float(match[1]) * 1024 ** " KMGT".index(match[2] or " ")) if match else 0
    if count < 1:
        raise InputError(f"The memory budget must be a size such as 256M or 2G, not {size!r}.")
    return count
