"""The `level_ordering` job. Only the library has it, so it is not declared."""

from __future__ import annotations

from collections.abc import Iterator

from ..features.batch import Batch, table_batch
from ..features.layer import Layer
from ..runtime.feedback import Feedback
from ..runtime.job import Job
from ..runtime.resources import Resources
from ..terrain.job_layer import JobLayer
from ..terrain.terrain import Terrain, opened
from ..topology.ordering import ids_in_level_order


def level_ordering(
    terrain: Terrain, *, resources: Resources | None = None, feedback: Feedback | None = None
) -> Layer:
    """A table of the triangles' ids, in an order that suits all heights at once (Agarwal et al., 2008).

    C1: the triangles that a ring crosses come in their order along it, with higher ground on its right.
    C2: of two rings at one level, neither has triangles both between and outside any two of the other's.
    """

    terrain = opened(terrain)

    def produce(job: Job) -> Iterator[Batch]:
        return (table_batch({"id": ids}) for ids in ids_in_level_order(terrain, job))

    return JobLayer(
        name="level_ordering",
        geometry=None,
        fields={"id": int},
        produce=produce,
        terrain=terrain,
        resources=resources,
        feedback=feedback,
    )
