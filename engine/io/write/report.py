"""The counts that a job gives when it has written its output."""

from __future__ import annotations

import json
import time
from dataclasses import asdict, dataclass

from ...runtime.job import Job
from ...terrain.terrain import OpenTerrain
from ..files.staging import Staging, as_output_error


@dataclass(frozen=True)
class Report:
    """What a job did. All of it is counted, and none estimated."""

    features: int  # in the main layer, without its companions
    vertices: int
    seconds: float
    bytes_read: int  # from an index, or of uncompressed samples, counted each time that they are read
    blocks_read: int
    scratch_bytes: int  # written to scratch files


def report_of(features: int, vertices: int, started: float, job: Job, terrain: OpenTerrain) -> Report:
    """Count what a job has done since `started`, which is a reading of `time.perf_counter`."""
    read = job.tally.bytes_read + (terrain.index_finder.new_bytes_read() if terrain.index_finder else 0)
    seconds, to_disk = round(time.perf_counter() - started, 3), job.memory.scratch_budget.file_bytes
    return Report(features, vertices, seconds, read, job.tally.blocks_read, to_disk)


def write_report(staging: Staging | None, report: Report) -> None:
    if staging:
        with as_output_error(staging):
            staging.path.write_text(json.dumps(asdict(report), indent=2) + "\n")
