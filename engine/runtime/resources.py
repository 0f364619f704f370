"""What a caller allows a job to use."""

from __future__ import annotations

import os
import re
from functools import partial
from pathlib import Path

from ..errors import InputError
from .machine import cores
from .options import Group, Kind, Option

MEBIBYTE = 1 << 20


def _bytes(subject: str, size: int | str) -> int:
    match = re.fullmatch(r"(\d+\.?\d*|\.\d+) *(?:([KMGT])I?)?B?", str(size).strip().upper())
    count = int(float(match[1]) * 1024 ** " KMGT".index(match[2] or " ")) if match else 0
    if count < 1:
        raise InputError(f"{subject} must be a size such as 256M or 2G, not {size!r}.")
    return count


def _folder(subject: str, path: str | os.PathLike[str]) -> Path:
    if not isinstance(path, (str, os.PathLike)):
        raise InputError(f"{subject} must be the path of a folder, not {path!r:.60}.")
    if not Path(path).is_dir():
        raise InputError(f"{subject} {Path(path)} does not exist. Create it or name another.")
    return Path(path)


def _address(subject: str, address: object) -> str:
    if not (isinstance(address, str) and address.strip()):
        raise InputError(f"{subject} must be an address such as tcp://HOST:8786, not {address!r}.")
    return address


RUNNING = Group("running", "These never change the result.")
_running = partial(Option, group=RUNNING, is_advanced=True)
MEMORY = _running(
    "memory",
    Kind.TEXT,
    "Memory budget",
    "Such as 256M; 1G if not set. What does not fit goes to disk.",
    check=_bytes,
    metavar="SIZE",
)
THREADS = _running(
    "threads",
    Kind.WHOLE_NUMBER,
    "Threads",
    "Uses at most this many; one a core if not set.",
    subject="The number of threads",
    metavar="N",
)
SCRATCH = _running(
    "scratch",
    Kind.FOLDER,
    "Scratch folder",
    "For what does not fit in memory; the output's folder if not set.",
    check=_folder,
    metavar="DIR",
)
SCHEDULER = _running(
    "scheduler",
    Kind.TEXT,
    "Dask scheduler",
    "The address of a Dask cluster to trace on, such as tcp://HOST:8786.",
    check=_address,
    subject="The scheduler",
    metavar="ADDRESS",
)
RUNNING_OPTIONS = (MEMORY, THREADS, SCRATCH, SCHEDULER)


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
        self.memory: int = MEMORY.checked(memory) or 1024 * MEBIBYTE
        self.is_memory_given = memory is not None
        self.threads: int = THREADS.checked(threads) or cores()
        self.scratch: Path | None = SCRATCH.checked(scratch)
        self.scheduler: str | None = SCHEDULER.checked(scheduler)
