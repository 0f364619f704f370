"""The lakes that a rain leaves, as features, and their depths as a raster."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Array, Bools, Floats, Ints, ragged
from ...arrays.graphs import first_flagged, subtree_sums
from ...arrays.groups import Groups
from ...errors import option
from ...features.batch import Batch, table_batch
from ...runtime.job import Job
from ...runtime.limits import LIMITS
from ...terrain.measure import vertical_unit
from ...terrain.space import Points
from ...terrain.surface import Blocks, Surface
from ...terrain.terrain import OpenTerrain
from ..divides.division import Division, LabelsBySink
from ..divides.statistics import areas_of
from ..lakes.block_lakes import LAKE, Choice
from ..lakes.hierarchy import Hierarchy, Lakes
from ..lakes.submerged import shoreline_store
from ..outline_store import Drawing, Part
from ..rasters import DEPTHS, depths_under
from ..routing.drainage import Drainage
from ..routing.fields import FieldSource
from ..routing.overflows import BYTES_A_SINK, Overflows
from ..routing.prepared import Routing
from ..routing.rims import by_block
from .balance import poured
from .depressions import BlockWaters, Depressions, LakesOfSinks, depressions_of
from .levels import PartLakes, levels_of


class _Water(NamedTuple):
    """A table of the water in each depression."""

    level: Floats  # the depression's floor, if it has none of its own
    area: Floats
    volume: Floats
    catchment: Floats
    is_full: Bools


class _Found(NamedTuple):
    drainage: Drainage
    lakes: LakesOfSinks  # those that are written
    columns: dict[str, Array]


@dataclass(frozen=True, eq=False)
class RainFeatures:
    terrain: OpenTerrain
    millimetres: float
    choice: Choice
    outlets: str
    is_drawn: bool

    def lakes(self, job: Job) -> Iterator[Batch]:
        drainage, lakes, columns = job.once(self._found)
        if not (count := len(columns["id"])):
            job.progress.warn(
                f"{self.terrain.name} has no lakes{' of that size' * any(self.choice[1:])} after this rain. "
                "The layer is empty."
            )
        elif self.is_drawn:
            store, numbers = shoreline_store(drainage.blocks.surface, job), drainage.rims.numbers
            with job.executor.on_cluster(), job.progress.stage_until(0.9):
                for parts, lake in drainage.blocks.run(
                    partial(_shorelines, Drawing.of(job)), job, numbers, lakes.of_block
                ):
                    store.add(parts, lake)
            yield from store.batches(lambda rows: {name: own[rows] for name, own in columns.items()})
        else:
            for some in job.progress.checking(ragged.slices(count, LIMITS.batch_triangles)):
                yield table_batch({name: own[some] for name, own in columns.items()})

    def depths(self, job: Job) -> Iterator[Batch]:
        drainage, lakes, _ = job.once(self._found)
        with job.executor.on_cluster(), job.progress.stage_until(1):
            numbers = drainage.rims.numbers
            found = drainage.blocks.run(
                _depths, job, numbers, lambda own: (drainage.fields.source(own, job), lakes.of_block(own))
            )
            yield from DEPTHS.windows_of_some(drainage.blocks, numbers, found)

    def _found(self, job: Job) -> _Found:
        with job.executor.on_cluster():
            with job.progress.stage(0, 0.45):
                overflows = Routing(0, self.outlets).on(self.terrain, job)
            drainage, at_once = overflows.drainage, BYTES_A_SINK * len(overflows.kept)
            self.terrain.cache.make_way(at_once, job)
            depressions, of_sink = depressions_of(overflows)
            rain, count = self._depth_of_rain(drainage.blocks.surface, job), len(depressions.parent)
            with job.progress.stage_until(0.55):
                division = Division(drainage, LabelsBySink(drainage, of_sink + 1, count + 1), (), job)
            with job.progress.stage_until(0.6):
                areas = areas_of(division)[1:]
            del division
            with job.progress.stage_until(0.7):
                area, volume, passes = _when_full(depressions, of_sink, drainage, job)
            with job.progress.stage_until(0.8):
                water = _after_rain(depressions, of_sink, (area, volume), areas, rain, drainage, job)
        self.terrain.cache.make_way(at_once, job)
        return _written(overflows, depressions, of_sink, water, areas * rain, passes, self.choice, job)

    def _depth_of_rain(self, surface: Surface, job: Job) -> float:
        name, metres, why = vertical_unit(surface.crs)
        if abs(surface.decoding.z_factor) == 1:
            job.progress.inform(f"Heights are taken to be in the unit {name}, {why}.")
        else:
            job.progress.warn(
                f"After {option('z_factor')}, heights are taken to be in the unit {name}, {why}. If they are "
                f"not, give {option('crs')} one with their vertical CRS."
            )
        return self.millimetres / 1000 / metres


def _when_full(
    depressions: Depressions, of_sink: Ints, drainage: Drainage, job: Job
) -> tuple[Floats, Floats, Points]:
    """Return the area and the volume of each depression, and the point of each pass."""
    parent, _, level, lowest, over, _ = depressions
    lakes = LakesOfSinks(Hierarchy(Lakes(parent, level, lowest, over), of_sink), drainage)
    measures, points = np.zeros((2, len(parent))), np.empty(len(drainage.passes.height), np.complex128)
    passes = defaultdict(lambda: over[:0], by_block(drainage.blocks_of(drainage.passes.nodes[:, 0])))
    numbers = drainage.rims.numbers
    results = drainage.blocks.run(
        _measures, job, numbers, lambda own: (lakes.of_block(own), drainage.passes.ends[passes[own], 0])
    )
    for (lake, own, at), number in zip(results, numbers):
        measures[:, lake] += own
        points[passes[number]] = at
    return measures[0], measures[1], points


def _after_rain(
    depressions: Depressions,
    of_sink: Ints,
    full: tuple[Floats, Floats],
    areas: Floats,
    rain: float,
    drainage: Drainage,
    job: Job,
) -> _Water:
    """`full` has the depressions' areas and volumes, and `areas` the ground that drains to each pit."""
    (parent, floor, brim, *_), (area, volume) = depressions, full
    below = Groups(parent + 1, len(parent) + 1).sums(volume)[1:]
    held, is_full = poured(depressions, np.maximum(volume - below, 0) * (floor < brim), areas * rain)
    rows = np.flatnonzero(is_partial := (held > 0) & ~is_full)
    partly = PartLakes(floor[rows], below[rows], held[rows], brim[rows])
    del below, held
    lake = Hierarchy(Lakes(parent, brim, floor, parent), of_sink).only(is_partial).of_node
    reached, area[rows] = levels_of(partly, lake, drainage, job)
    volume[rows], level = partly.below + partly.above, np.where(is_full, brim, floor)
    # So little water may be left that it has no depth in floating point. It is still a lake.
    level[rows] = np.maximum(reached, np.nextafter(partly.floor, np.inf))
    return _Water(level, area, volume, subtree_sums(parent, areas), is_full)


def _written(
    overflows: Overflows,
    depressions: Depressions,
    of_sink: Ints,
    water: _Water,
    rain: Floats,
    passes: Points,
    choice: Choice,
    job: Job,
) -> _Found:
    """Choose the lakes, and give them their fields."""
    parent, _, _, lowest, over, _ = depressions
    lakes, lake_of_sink = _chosen(depressions, of_sink, water, choice)
    job.memory.stay_within_budget()
    row, is_inner = lakes.lakes.spill, lakes.lakes.parent != NONE
    ids = np.zeros(len(parent) + 1, np.int64)
    ids[row] = np.arange(len(row)) + 1
    over, overflow, beyond = _overflows(overflows, over.copy(), of_sink, lake_of_sink, water, rain, ids)
    columns = {
        "id": ids.take(row),
        "parent": np.ma.masked_array(lakes.lakes.parent + 1, ~is_inner),
        "elev": water.level[row] + 0.0,  # which turns -0 into 0
        "depth": (water.level - lowest)[row],
        "area": water.area[row],
        "volume": water.volume[row],
        "x": passes.real[over[row]],
        "y": passes.imag[over[row]],
        "catchment": water.catchment[row],
        "spills_to": np.ma.masked_equal(beyond[row], 0),
        "inflow": np.ma.masked_array((water.volume + overflow)[row], is_inner),
        "overflow": np.ma.masked_array(overflow[row], is_inner),
    }
    return _Found(overflows.drainage, LakesOfSinks(lakes, overflows.drainage), columns)


def _chosen(depressions: Depressions, of_sink: Ints, water: _Water, choice: Choice) -> tuple[Hierarchy, Ints]:
    """Return the lakes that are written, and by sink the depression of its outermost lake, or NONE."""
    parent, floor, _, lowest, _, _ = depressions
    every = Hierarchy(Lakes(parent, water.level, lowest, np.arange(len(parent))), of_sink).only(
        floor < water.level
    )
    # A lake that has merged only with a void, or with dry ground, is still the same lake.
    every = every.only(
        (np.bincount(every.lakes.parent + 1).take(every.lakes.parent + 1) > 1) | (every.lakes.parent == NONE)
    )
    outermost = every.only(every.lakes.parent == NONE)
    lakes = every if choice.is_nested else outermost
    sizes = np.zeros(len(row := lakes.lakes.spill), LAKE)
    sizes["level"], sizes["lowest"] = water.level[row], lowest[row]
    sizes["area"], sizes["volume"] = water.area[row], water.volume[row]
    return lakes.only(choice.keeps(sizes)), np.append(outermost.lakes.spill, NONE).take(outermost.of_node)


def _overflows(
    overflows: Overflows, over: Ints, of_sink: Ints, lake: Ints, water: _Water, rain: Floats, ids: Ints
) -> tuple[Ints, Floats, Ints]:
    """Return by depression its pass, the volume that goes over it, and the id of the lake that this reaches.

    `lake` has the outermost over each sink. Lakes that are full to one level could spill into each other, so
    each is sent the way by which water does get away.
    """
    is_full, own = np.append(water.is_full, False), np.arange(len(lake))
    way, _, into = overflows.ways_out(~is_full.take(np.where(lake == NONE, of_sink, lake)))
    is_sink = overflows.representative == own
    exits = np.flatnonzero((lake != NONE) & (lake != lake.take(into)) & is_sink)
    gains = np.append(rain, 0).take(of_sink) * is_sink
    gains[exits] -= water.volume.take(lake.take(exits))
    overflow, beyond = np.zeros(len(over)), np.zeros(len(over), np.int64)
    onward = overflows.representative.take(into)
    overflow[lake[exits]], over[lake[exits]] = np.maximum(subtree_sums(onward, gains)[exits], 0), way[exits]
    beyond[lake[exits]] = ids[lake[first_flagged(onward, ids.take(lake) > 0)[onward[exits]]]]
    return over, overflow, beyond * (overflow > 0)


def _measures(blocks: Blocks, number: int, given: tuple[BlockWaters, Ints]) -> tuple[Ints, Floats, Points]:
    (waters, vertices), graph = given, blocks.graph(number)
    return waters.lake, np.array(waters.submerged(graph).measures()), graph.points(vertices.astype(np.int64))


def _shorelines(
    drawing: Drawing, blocks: Blocks, number: int, waters: BlockWaters
) -> tuple[list[Part], Ints]:
    found = waters.submerged(blocks.graph(number)).shorelines(blocks.surface, np.ones(len(waters.lake), bool))
    return drawing.parts(found), waters.lake


def _depths(blocks: Blocks, number: int, given: tuple[FieldSource, BlockWaters]) -> Array:
    mesh = given[0].load(blocks, number).mesh
    depths = depths_under(np.where(is_used := mesh.is_used(), given[1].levels(), -np.inf), mesh.height)
    return DEPTHS.of_vertices(blocks, number, DEPTHS.unsplit(depths.astype(np.float32), mesh.tie, is_used))
