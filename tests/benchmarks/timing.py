"""Timing whole processes side by side."""

from __future__ import annotations

import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
TERRAINS = ROOT / "build" / "terrains"
OUTPUT = ROOT / "build" / "bench" / "out.gpkg"
MAKER = ROOT.parent / "shared" / "tools" / "terrains.py"
_EXTENSIONS = {"lidar": "las", "transects": "csv", **dict.fromkeys(["tin", "slope", "spiral"], "ply")}


class Timing(NamedTuple):
    seconds: float
    megabytes: float  # resident, at the peak
    note: str = ""


def terrain(name, layout=None, options=()):
    """A benchmark terrain, made on first use; with a `layout`, a copy made with these GeoTIFF options."""
    stem = f"{name}-{layout}" if layout else name
    path = TERRAINS / f"{stem}.{_EXTENSIONS.get(name.partition('-')[0], 'tif')}"
    if not path.exists():
        TERRAINS.mkdir(parents=True, exist_ok=True)
        if not MAKER.exists():
            sys.exit(f"The benchmarks need {MAKER} and the DEMs beside it.")
        with tempfile.TemporaryDirectory(dir=TERRAINS) as folder:
            made = Path(folder, path.name)
            settings = [word for option in options for word in ("-co", option)]
            line = (
                ["gdal_translate", "-q", *settings, terrain(name), made]
                if layout
                else [sys.executable, MAKER, name, folder]
            )
            subprocess.run(line, check=True, stdout=subprocess.DEVNULL)
            made.replace(path)
    return path


def archipelago(islands):
    """A sea at 0 with single cells at 1, three cells apart and 200 to a row."""
    path, rows = TERRAINS / f"islands-{islands}.asc", islands // 200
    if not path.exists():
        sea, land = "0 0 0 " * 200 + "\n", "0 1 0 " * 200 + "\n"
        TERRAINS.mkdir(parents=True, exist_ok=True)
        header = f"ncols 600\nnrows {3 * rows}\nxllcorner 0\nyllcorner 0\ncellsize 1\n"
        path.write_text(header + (sea + land + sea) * rows)
    return path


def time_once(line, environment=None):
    """A command that prints "seconds: S" has timed the part of itself that counts. It may add a "note:"."""
    OUTPUT.parent.mkdir(parents=True, exist_ok=True)
    OUTPUT.unlink(missing_ok=True)
    with tempfile.TemporaryFile() as said:
        started = time.perf_counter()
        process = subprocess.Popen(list(map(str, line)), env=environment, stdout=said, stderr=said)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - started, status
        said.seek(0)
        text = said.read().decode()
    if status:
        sys.exit(f"{line} failed:\n{text}")
    if own := re.search(r"^seconds: (.*)", text, re.MULTILINE):
        seconds = float(own[1])
    OUTPUT.unlink(missing_ok=True)
    return Timing(seconds, usage.ru_maxrss * 1024 / 1e6, "".join(re.findall(r"(?m)^note:(.*)", text)))


def compare(title, lines, *, repeats=3, environment=None):
    """Run the commands in turn, several times. Prints and returns their median times and peak memory."""
    repeats = min(repeats, int(os.environ.get("REPEATS", repeats)))
    rounds = [{name: time_once(line, environment) for name, line in lines.items()} for _ in range(repeats)]
    print(f"\n{title}")
    timings = {}
    for name in lines:
        seconds, megabytes, notes = zip(*(results[name] for results in rounds))
        timings[name] = Timing(statistics.median(seconds), max(megabytes))
        spread = f"({min(seconds):.3g} to {max(seconds):.3g})"
        figures = f"{timings[name].seconds:7.3g} s {spread:<20}{max(megabytes):6.0f} MB"
        print(f"  {name:<28}{figures} {notes[-1]}", flush=True)
    return timings


def judge(what, value, *, least=None, most=None):
    is_met = value >= least if most is None else value <= most
    target = f"at least {least}" if most is None else f"at most {most}"
    print(f"  {what}: {value:.1f}, against {target}: {'met' if is_met else 'MISSED'}", flush=True)
