"""Running the command in a process that may be harmed. Each is forked, so hundreds take seconds."""

import ctypes
import multiprocessing
import os
import signal
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import pytest

from isohypse.engine.cli import main
from isohypse.engine.io.write.publishing import Files
from isohypse.engine.jobs import declarations

resource = pytest.importorskip("resource", reason="Windows can neither fork a process nor limit one")

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(
    [
        "isohypse.engine.cli.parser",
        "isohypse.engine.cli.running",
        *(job.function.__module__ for job in declarations().values()),
    ]
)
_CAPABILITIES_VERSION = 0x20080522


class Ending(NamedTuple):
    status: int
    errors: str


def in_child(line, *harms, seconds=60):
    """Each harm is a function of this module, with its arguments, that the child calls first."""
    with tempfile.NamedTemporaryFile() as errors:
        child = _FORKS.Process(target=_child, args=(line, harms, Path.cwd(), errors.name))
        child.start()
        child.join(seconds)
        child.kill()
        child.join()
        return Ending(child.exitcode, errors.read().decode(errors="replace"))


def _child(line, harms, folder, errors):
    os.chdir(folder)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    os.dup2(os.open(errors, os.O_WRONLY), 2)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for harm, *arguments in harms:
        harm(*arguments)
    sys.exit(main(line))


def _on_each_call(action):
    """Of a function of the engine's, on the main thread, once the options are read."""

    def profile(frame, event, _):
        path = frame.f_code.co_filename
        if path.endswith("cli/running.py"):
            has_begun.add(True)
        if has_begun and event == "call" and "engine" in path and "engine/cli" not in path:
            action()

    has_begun = set()

    sys.setprofile(profile)


def count_calls():
    """Prints how many come before the outputs begin to be put in place."""
    calls, publish = [], Files.publish
    _on_each_call(lambda: calls.append(None))
    Files.publish = lambda *arguments: (print(len(calls), file=sys.stderr), publish(*arguments))


def signal_at_call(number, stop):
    left = iter(range(number, -sys.maxsize, -1))
    _on_each_call(lambda: next(left) or os.kill(os.getpid(), stop))


def interrupt_a_finaliser():
    class Finalised:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)

    doomed = [Finalised()]
    _on_each_call(doomed.clear)


def signal_at_change(number, stop):
    """Just before this change to a folder."""
    left = iter(range(number, -sys.maxsize, -1))
    changes = ("os.rename", "os.mkdir", "os.remove", "os.rmdir")
    sys.addaudithook(lambda event, _: event in changes and (next(left) or os.kill(os.getpid(), stop)))


def limit(kind, most):
    resource.setrlimit(kind, (most, most))


def limit_more_memory(most):
    """Beyond what the process has mapped already."""
    limit(
        resource.RLIMIT_AS,
        int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize() + most,
    )


def obey_permissions():
    """As even root does once it has no capabilities."""
    assert (
        ctypes.CDLL(None).capset((ctypes.c_uint32 * 2)(_CAPABILITIES_VERSION, 0), (ctypes.c_uint32 * 6)())
        == 0
    )


def use_temporary_folder(folder):
    tempfile.tempdir = str(folder)
