"""Running the command in a process of its own, to measure the most memory that it holds."""

import subprocess
import sys
from pathlib import Path

import pytest

ALLOWANCE = 200  # megabytes beyond the budget, for Python and its libraries

# `getrusage` would count the memory that the child had before it replaced its copy of pytest.
_SCRIPT = """
import re, sys
from isohypse.engine.cli import main
status = main(sys.argv[1:])
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
sys.exit(status)
"""


def peak_megabytes(line, folder):
    if not Path("/proc/self/status").exists() or sys.platform != "linux":
        pytest.skip("only Linux is asked for a process's peak memory")
    done = subprocess.run(
        [sys.executable, "-c", _SCRIPT, *line.split()], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return int(done.stdout.split()[-1]) / 1024
