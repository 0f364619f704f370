"""Decompressing LAZ with PDAL's programs, which come with most builds of QGIS."""

from __future__ import annotations

import os
import shutil
import subprocess  # nosec B404
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ....errors import InputError
from ....runtime.job import Job
from ...files.archives import is_packed, open_bytes
from ...files.staging import private_folder

_FOLDERS: set[str] = set()
_ARGUMENTS = {
    "pdal_wrench": ["translate", "--input={0}", "--output={1}"],
    "pdal": ["translate", "{0}", "{1}", "--writers.las.forward=all"],
}
_SECONDS_A_CHECK = 0.1


def look_for_pdal_in(folder: str) -> None:
    """Name a folder of programs that is not on the path."""
    _FOLDERS.add(folder)


def command() -> list[str] | None:
    """Return a command line with places for its input and output, or None if there is no such program."""
    path = os.pathsep.join([*sorted(_FOLDERS), os.environ.get("PATH", "")])
    found = ((shutil.which(name, path=path), arguments) for name, arguments in _ARGUMENTS.items())
    return next(([program, *arguments] for program, arguments in found if program), None)


@contextmanager
def decompressed(path: str, line: list[str], job: Job) -> Iterator[str]:
    """Yield the path of a LAS file, which lasts as long as the `with` block."""
    with private_folder() as folder:
        source, copy, log = Path(path).absolute(), Path(folder, "points.las"), Path(folder, "log.txt")
        if is_packed(path):
            with open_bytes(path) as packed, (source := Path(folder, "points.laz")).open("wb") as file:
                shutil.copyfileobj(packed, file)
        if _run([line[0], *(word.format(source, copy) for word in line[1:])], log, job) or not copy.exists():
            cause = " ".join(log.read_text(errors="replace").split())[-300:]
            raise InputError(
                f"PDAL cannot read {path}: {cause} It may be cut short or damaged; get a new copy."
            )
        yield str(copy)


def _run(line: list[str], log: Path, job: Job) -> int:
    no_console = getattr(subprocess, "CREATE_NO_WINDOW", 0)
    with log.open("wb") as output:
        process = subprocess.Popen(  # nosec B603
            line, stdin=subprocess.DEVNULL, stdout=output, stderr=output, creationflags=no_console
        )
    try:
        while True:
            job.progress.check()
            with suppress(subprocess.TimeoutExpired):
                return process.wait(_SECONDS_A_CHECK)
    finally:
        process.kill()
        process.wait()
