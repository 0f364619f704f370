"""The layer of triangles that `tin` and `window` both give."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import nullcontext
from functools import partial

from ...features.batch import Batch, triangle_batch
from ...features.layer import Layer
from ...indexes.windows import indexed_window
from ...runtime.feedback import Feedback
from ...runtime.job import Job
from ...runtime.options import Kind, Option
from ...runtime.resources import Resources
from ...terrain.job_layer import JobLayer
from ...terrain.measure import slopes_and_aspects
from ...terrain.space import Extent, format_coordinates
from ...terrain.terrain import OpenTerrain

SLOPES = Option(
    "slopes",
    Kind.SWITCH,
    "Add slope and aspect",
    "Adds the fields slope and aspect, in degrees. The aspect is the bearing downhill, and NULL if level.",
    default=False,
)


def triangle_layer(
    name: str,
    terrain: OpenTerrain,
    extent: Extent | None,
    resources: Resources | None,
    feedback: Feedback | None,
    *,
    slopes: bool,
) -> Layer:
    """Make the layer of the triangles that meet an extent, or of all of them, in order of id."""
    return JobLayer(
        name=name,
        geometry="triangle",
        fields={"id": int, **({"slope": float, "aspect": float} if slopes else {})},
        has_z=True,
        produce=partial(_batches, terrain, extent, slopes),
        terrain=terrain,
        resources=resources,
        feedback=feedback,
    )


def _batches(terrain: OpenTerrain, extent: Extent | None, slopes: bool, job: Job) -> Iterator[Batch]:
    is_empty, prepared = True, 0 if terrain.source.ready else terrain.share_to_survey / 2
    if (indexed := indexed_window(terrain, extent, job) if extent else None) is None:
        with job.progress.stage(0, prepared), job.executor.on_cluster() if extent is None else nullcontext():
            terrain.source.surface(job)
    surface = terrain.surface
    with job.progress.stage(prepared, 1):
        for triangles in filter(len, indexed or surface.triangles_by_id(extent, job)):
            is_empty, columns = False, {"id": triangles["id"].copy()}
            if slopes:
                columns["slope"], columns["aspect"] = slopes_and_aspects(
                    surface.measure, triangles["corners"]
                )
            yield triangle_batch(triangles["corners"], columns)
    if is_empty:
        where = (
            f" that meets the extent {format_coordinates(extent)}; "
            f"it spans {format_coordinates(surface.extent)}"
            if extent
            else ""
        )
        job.progress.warn(f"{surface.name} has no triangle{where}. The layer is empty.")
