"""The drainage that is cached on an open terrain, so that later jobs on it cost little."""

from __future__ import annotations

import threading

from ...errors import InputError, Message, option
from ...runtime.job import Job
from ...terrain.terrain import OpenTerrain
from .basins import Basins
from .drainage import Drainage
from .field import field_of
from .mesh import Mesh, mesh_of

BYTES_A_TRIANGLE = 220  # at the peak, for each drainage that is cached


def basins_of(
    terrain: OpenTerrain, least_depth: float, job: Job, *, upside_down: bool = False, has_walls: bool = False
) -> Basins:
    """Return the terrain's watersheds, computing only what is not cached.

    `upside_down` negates the heights, and `has_walls` keeps water from leaving at the boundary.
    """
    held: _Held = terrain.kept.setdefault("drainage", _Held())
    with job.progress.stage(0, 0.8):
        return held.basins(terrain, least_depth, job, (upside_down, has_walls))


class _Held:
    """The latest `Basins` for each pair of `upside_down` and `has_walls`. All share one mesh."""

    def __init__(self) -> None:
        self._basins: dict[tuple[bool, bool], Basins] = {}
        self._warnings: list[Message] = []
        self._lock = threading.Lock()

    def basins(self, terrain: OpenTerrain, least_depth: float, job: Job, way: tuple[bool, bool]) -> Basins:
        with self._lock:
            found = self._basins.get(way)
            if found is None or found.least_depth != least_depth:
                drainage = found.drainage if found else self._drainage(terrain, job, *way)
                with job.progress.stage(0.9, 1):
                    found = self._basins[way] = Basins(drainage, least_depth, job)
        for warning in self._warnings:
            job.progress.warn(warning)
        return found

    def _drainage(self, terrain: OpenTerrain, job: Job, upside_down: bool, has_walls: bool) -> Drainage:
        if self._basins:
            mesh = next(iter(self._basins.values())).mesh
            self._check_memory(terrain, len(mesh.id), job)
        else:
            mesh = self._mesh(terrain, job)
        with job.progress.stage(0.3, 0.5):
            field = field_of(mesh, job, upside_down=upside_down, has_walls=has_walls)
        with job.progress.stage(0.5, 0.9):
            return Drainage(field, job)

    def _mesh(self, terrain: OpenTerrain, job: Job) -> Mesh:
        job.memory.set_aside(job.memory.total)
        if terrain.grid:
            self._check_memory(terrain, terrain.grid.most_triangles, job)
        with job.progress.stage(0, terrain.share_to_survey / 3):
            _, surface = terrain.surveyed(job)
        self._check_memory(terrain, surface.most_triangles, job)
        with job.progress.stage_until(0.3):
            mesh = mesh_of(surface, job)
        if not len(mesh.id):
            job.progress.warn(f"{surface.name} has no triangle with heights. The result is empty.")
        self._warnings = list(job.progress.warnings)
        return mesh

    def _check_memory(self, terrain: OpenTerrain, triangles: int, job: Job) -> None:
        purpose, way_out = (
            f"Following water on {terrain.name}",
            f"choose a part with {option('extent')}",
        )
        if 3 * triangles >= 1 << 31:
            raise InputError(f"{purpose} is limited to 715 million triangles. To go on, {way_out}.")
        job.memory.require(BYTES_A_TRIANGLE * triangles * (1 + len(self._basins)), purpose, way_out)
