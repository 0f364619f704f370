"""The `index` job: building a terrain's index file."""

from __future__ import annotations

import os
import time
from contextlib import ExitStack

from ..errors import InputError, option
from ..indexes.build import build
from ..indexes.file import EXTENSION
from ..indexes.finding import Finder
from ..indexes.pages import PageWriter
from ..io.files.paths import AnyPath
from ..io.files.staging import as_output_error
from ..io.write.options import OVERWRITE, REPORT
from ..io.write.publishing import Files
from ..io.write.report import Report, report_of, write_report
from ..runtime.feedback import Feedback
from ..runtime.job import Job
from ..runtime.options import Kind, Option
from ..runtime.resources import Resources
from ..terrain.terrain import OpenTerrain, Terrain, opened
from .common.declaration import declared

PATH = Option(
    "path",
    Kind.TEXT,
    "Index",
    "The file to write. If not set, it goes beside the terrain's, where queries find it: dem.tif.ihx for "
    "dem.tif.",
    metavar="FILE.ihx",
    group=OVERWRITE.group,
    command_flags=("-o", "--output"),
    processing_name="OUTPUT",
)
COMPACT = Option(
    "compact",
    Kind.SWITCH,
    "Compact",
    "Leaves stretching out. That gives about half the size and the same answers, though a contour may take "
    "more searches.",
    default=False,
)


@declared(
    topic="queries",
    summary="An index, with which a contour costs little more than its own size to read.",
    examples=["dem.tif", "lidar.laz --max-edge 20 --compact -o site.ihx"],
    options=[COMPACT, PATH, OVERWRITE, REPORT],
)
def index(
    terrain: Terrain,
    path: AnyPath | None = PATH.default,
    *,
    compact: bool = COMPACT.default,
    overwrite: bool = OVERWRITE.default,
    report: AnyPath | None = REPORT.default,
    resources: Resources | None = None,
    feedback: Feedback | None = None,
) -> Report:
    """Build an index file, which appears only once complete. `query` and `levelset` then use it.

    path:    ends in .ihx; by default `dem.tif.ihx` for `dem.tif`, where `open_terrain` looks for it
    compact: leaves out the stretching of Agarwal, Mølhave and Sadri (2011), which about halves the size, but
             no longer bounds the number of searches in a query
    report:  a JSON file for the `Report`, whose `features` are triangles
    """
    terrain = opened(terrain)
    started, finder = time.perf_counter(), Finder.of(terrain)
    target = _target(finder.path if path is None else os.fspath(path), terrain)
    with ExitStack() as stack:
        files = Files(stack, overwrite, terrain.files)
        staging, counts = files.staged(target), None if report is None else files.staged(report)
        if counts is staging:
            raise InputError("The index and the report each need a file of their own.")
        for own in filter(None, (staging, counts)):
            own.check_may_replace()
        job = stack.enter_context(Job(resources, feedback, staging.target.parent))
        with as_output_error(staging), staging.path.open("wb") as file:
            pages = PageWriter(file)
            catalog = build(terrain, pages, job, compact=compact)
            pages.finish({**catalog, "signature": finder.signature})
        job.progress.check()
        done = report_of(catalog["triangles"], 0, started, job, terrain)
        finder.release()  # Windows cannot replace a file that is open
        write_report(counts, done)
        files.publish(job.progress)
    finder.path = finder.path if finder.own else target
    return done


def _target(path: str | None, terrain: OpenTerrain) -> str:
    """Return the path to write the index to, or raise if there is none or its extension is wrong."""
    if path is None and (own := Finder.of(terrain).own):
        raise InputError(
            f"{own.pages.path} is an index already. To build another from it, name that with "
            f"{option('output')}."
        )
    if path is None:
        raise InputError(
            f"{terrain.name} is in no file that an index could go beside. Name one with {option('output')}."
        )
    if not path.lower().endswith(EXTENSION):
        raise InputError(f"An index is known by its extension, so {path} must end in {EXTENSION}.")
    return path
