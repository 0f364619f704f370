"""How much of a job stays on the client: `on_cluster.py COMMAND TERRAIN -o OUTPUT [options]`.

Two workers on this machine cannot show a speed-up, but processor time shows where the work is done.
"""

import sys
import time
from pathlib import Path

import distributed  # noqa: F401  (its import is no part of a job)
import psutil

from isohypse.engine.cli import main

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from support.clusters import local_cluster


def processor_seconds(processes):
    return sum(sum(psutil.Process(process.pid).cpu_times()[:2]) for process in processes)


if __name__ == "__main__":
    with local_cluster(workers=2) as cluster:
        line = [*sys.argv[1:], "--quiet", "--overwrite", "--scheduler", cluster.address]
        main([*line, "--max-level", "340"])  # a few lines, so that the workers have imported what they need
        Path(line[line.index("-o") + 1]).unlink()
        started, own = time.perf_counter(), time.process_time()
        theirs = processor_seconds(cluster.processes[1:])
        assert main(line) == 0
        print(f"seconds: {time.perf_counter() - started}")
        own, theirs = time.process_time() - own, processor_seconds(cluster.processes[1:]) - theirs
    print(f"note: processor: client {own:.1f} s, workers {theirs:.1f} s; {own / (own + theirs):.0%} stays")
