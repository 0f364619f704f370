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
    """Return a table of the triangles' ids in a level ordering (Agarwal et al., 2008, Theorem 3.13).

    The one order has the paper's two properties at every height:

    C1: The triangles that a ring crosses come in their order along it, with higher ground on its right.
    C2: Two rings at one level are not interleaved. Either the triangles of one all come before those of the
        other, or they all come between two consecutive triangles of the other.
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
