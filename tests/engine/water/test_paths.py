import runpy
from functools import partial

import numpy as np
import pytest
import shapely

from isohypse.engine import (
    InputError,
    assign,
    catchment,
    flow,
    network,
    terrain_from_array,
    terrain_from_mesh,
    tree,
    watersheds,
)
from isohypse.engine.water.routing.tracing import Tracing
from support.awkward import awkward_terrain, rough_terrain
from support.drops import Tracer, untied_terrain
from support.results import Notes, features, shapes_in, shapes_of, triangles_of
from support.sweeps import ids_of
from support.terrains import real_data


def rows_of(drops):
    return [(point.real, point.imag) for point, _ in drops]


def valley():
    rows, columns = np.indices((12, 9))
    return terrain_from_array(2 * abs(columns - 4) - rows)


@pytest.mark.parametrize("seed", range(10))
def test_paths_are_those_of_the_plain_tracer(seed):
    terrain, surface = untied_terrain(seed)
    tracer, id_of = Tracer(surface), ids_of(surface, triangles_of(terrain))
    layer = flow(terrain, rows_of(drops := tracer.scatter(60)))
    crossed = shapes_in(layer.companions["triangles"])
    for drop, line in zip(drops, features(layer), strict=True):
        points, triangles, _ = tracer.path(*drop)
        assert line.points[:, :2] @ [1, 1j] == pytest.approx(points, abs=1e-5, rel=0)
        assert (np.diff(line.points[:, 2]) < 0).all()
        assert line.length == pytest.approx(np.abs(np.diff(points)).sum(), abs=1e-5)
        assert line.drop == line.points[0, 2] - line.points[-1, 2]
        assert [row.id for row in crossed if row.point == line.point] == [id_of[own] for own in triangles]


@pytest.mark.parametrize("seed", range(20))
def test_paths_end_where_ends_only_says_among_ties_and_merged_pits(seed):
    terrain, surface = (rough_terrain if seed % 4 < 2 else awkward_terrain)(seed)
    tracer, options = Tracer(surface), {"min_depth": seed % 3 * 2, "feedback": Notes()}
    on_edges = [(tracer.inside(own, [0.5, 0.5, 0]), own) for own in surface.triangles[::5]]
    points = rows_of([*tracer.scatter(20), *on_edges, *((point, None) for point in tracer.at.values())])
    ends = features(flow(terrain, points, ends_only=True, **options))
    found = shapes_of(watersheds, terrain, **options)
    assert len(ends) == len(points)
    for line in features(flow(terrain, points, **options)):
        end = ends[line.point - 1]
        assert (line.end, end.length) == (end.end, None)
        assert line.points[-1] == pytest.approx(end.points[0], abs=1e-7, rel=0)
        assert options["min_depth"] or (np.diff(line.points[:, 2]) < 1e-9).all()
        if line.end and (basin := found[line.end - 1]).kind == "pit":
            assert line.points[-1].tolist() == [basin.x, basin.y, basin.elev]


def test_a_path_climbs_from_a_merged_pit_to_its_saddle():
    terrain = terrain_from_array([[9] * 6, [9, 4, 4.5, 5, 0, 9], [9] * 6])
    (line,) = features(flow(terrain, [(0.9, 1.5)], min_depth=2))
    assert line.points[1:].tolist() == [[1.5, 1.5, 4], [2.5, 1.5, 4.5], [3.5, 1.5, 5], [4.5, 1.5, 0]]


def test_points_with_no_path_are_counted():
    terrain, notes = terrain_from_array([[9, 9, 9], [9, 0, 9], [9, 9, 9]]), Notes()
    assert [
        line.point for line in features(flow(terrain, [(7, 7), (1.5, 1.5), (1, 1.2)], feedback=notes))
    ] == [3]
    assert "1 is outside the terrain or in a void; 1 is in a pit" in notes.warnings[0]
    for options in ({}, {"up": True}, {"ends_only": True}):
        assert features(flow(terrain, [(7, 7)], feedback=notes, **options)) == []
    with pytest.raises(InputError, match="--min-depth"):
        flow(terrain, [(1, 1)], up=True, min_depth=1)


def test_an_up_network_forks_at_a_saddle():
    terrain = terrain_from_array([[0, 0, 0, 0, 0], [0, 9, 2, 6, 0], [0, 0, 0, 0, 0]])
    lines = features(flow(terrain, [(2.5, 1.5)], up=True))
    assert sorted((line.drop, line.length, line.end) for line in lines) == [(-7, 1, None), (-4, 1, None)]


@pytest.mark.parametrize("seed", range(10))
def test_an_up_network_climbs_and_holds_the_steepest_ascent(seed):
    terrain, surface = untied_terrain(seed)
    surface.heights = {corner: -surface.heights[corner] for own in surface.triangles for corner in own}
    drops = (tracer := Tracer(surface)).scatter(20)
    lines, tops = (features(flow(terrain, rows_of(drops), up=True, ends_only=only)) for only in (False, True))
    assert all((np.diff(line.points[:, 2]) > 0).all() for line in lines)
    for number, drop in enumerate(drops, 1):
        own = [line.points[:, :2] @ [1, 1j] for line in lines if line.point == number]
        assert all(np.abs(np.concatenate(own) - point).min() < 1e-5 for point in tracer.path(*drop)[0])
        leaves = {line[-1] for line in own} - {line[0] for line in own}
        assert {complex(*top.points[0, :2]) for top in tops if top.point == number} == leaves


def test_a_path_that_crosses_the_same_edges_on_every_turn(in_bundles):
    vertices, faces = runpy.run_path(real_data("../tools/terrains.py"))["spiral"](30)
    (line,) = features(flow(terrain_from_mesh(vertices, faces), [(0.003, 2.8)]))
    jobs = [partial(shapes_of, assign, table=True), partial(shapes_of, network, straight=True)]
    plain = [job(terrain_from_mesh(vertices, faces)) for job in jobs]
    in_bundles()
    (end,) = features(flow(terrain_from_mesh(vertices, faces), [(0.003, 2.8)], ends_only=True))
    assert len(line.points) > 30 * 30
    assert end.points[0] == pytest.approx(line.points[-1], abs=1e-9)
    assert [job(terrain_from_mesh(vertices, faces)) for job in jobs] == plain


def test_the_end_of_a_path_is_found_without_following_it_over_every_seam(limit, monkeypatch):
    limit(tin_block_triangles=300)
    visits, visit = [], Tracing._visit
    monkeypatch.setattr(Tracing, "_visit", lambda *given: visits.append(1) or visit(*given))
    terrain = terrain_from_mesh(*runpy.run_path(real_data("../tools/terrains.py"))["spiral"](60))
    (end,) = features(flow(terrain, [(0.003, 2.8)], ends_only=True))
    few, (line,) = len(visits), features(flow(terrain, [(0.003, 2.8)]))
    assert end.points[0] == pytest.approx(line.points[-1], abs=1e-9)
    assert few < len(visits) / 8


def test_points_either_side_of_a_channel_snap_to_one_catchment():
    layer = catchment(valley(), [(4.3, 6), (4.7, 6)], snap=1)
    one, other = shapes_in(layer)
    assert (one.x, one.y) == pytest.approx((4.5, 6 - 0.96**0.5)) == (other.x, other.y)
    # Water crosses each side at a slope of 1 in 2, so a corner of the rectangle above the point misses it.
    assert one.area == pytest.approx(8 * (11.5 - one.y) - 8) == other.area
    assert one.shape.area == pytest.approx(one.area)
    assert [(line.point, line.length) for line in features(layer.companions["lines"])] == [
        (point, pytest.approx(11.5 - one.y)) for point in (1, 2)
    ]


def test_without_snapping_only_a_point_on_a_stream_has_a_catchment():
    notes = Notes()
    (found,) = shapes_of(
        catchment, valley(), points=[(4.3, 6), (4.5, 6), (np.nan, 0), (-9, 0)], feedback=notes
    )
    assert (found.point, found.x, found.y, found.area) == (2, 4.5, 6, pytest.approx(36))
    assert "3 got no catchment" in notes.warnings[0]
    assert "--snap" in notes.warnings[0]
    assert shapes_of(catchment, valley(), points=[]) == []


@pytest.mark.parametrize("seed", range(24))
def test_a_catchment_holds_just_the_drops_that_pass_its_point(seed):
    terrain, surface = (untied_terrain, rough_terrain, awkward_terrain)[seed // 8](seed)
    tracer, depth = Tracer(surface), seed // 2 % 2 * 3
    radius = np.abs(np.diff([tracer.at[corner] for corner in surface.triangles[0]])).max()
    points, drops = rows_of(tracer.scatter(8, seed=1)), rows_of(tracer.scatter(200))
    paths = np.array([line.shape for line in shapes_of(flow, terrain, points=drops, min_depth=depth)])
    layer = catchment(terrain, points, snap=radius, min_depth=depth, feedback=Notes())
    valleys = shapes_in(layer.companions["lines"])
    catchments = shapes_in(layer)
    assert len(catchments) >= len(points) / 2
    for found in catchments:
        outlet, given = shapely.Point(found.x, found.y), shapely.Point(points[found.point - 1])
        inside, passing = shapely.contains_xy(found.shape, drops), shapely.distance(paths, outlet) < 1e-7
        assert found.shape.is_valid
        assert found.shape.area == pytest.approx(found.area, rel=1e-5)
        assert outlet.distance(given) <= radius + 1e-7
        assert (inside <= passing).all() if depth else (inside == passing).all()
        (alone,) = shapes_of(catchment, terrain, points=given.coords, snap=radius, min_depth=depth)
        assert alone.area == pytest.approx(found.area)
        own = shapely.multilinestrings([line.shape for line in valleys if line.point == found.point])
        assert own.distance(outlet) < 1e-7

        # No other point of any path within the radius gathers more.
        near = shapely.get_coordinates(shapely.intersection(paths, given.buffer(0.99 * radius)))[::7]
        rivals = shapes_of(catchment, terrain, points=near, min_depth=depth)
        assert all(rival.area <= found.area * (1 + 1e-6) for rival in rivals)


@pytest.mark.parametrize("seed", range(8))
def test_a_pits_catchment_is_its_watershed(seed):
    terrain, _ = rough_terrain(seed)
    pits = [basin for basin in shapes_of(watersheds, terrain, min_depth=seed // 2) if basin.kind == "pit"]
    found = shapes_of(catchment, terrain, points=[(pit.x, pit.y) for pit in pits], min_depth=seed // 2)
    assert [own.area for own in found] == pytest.approx([pit.area for pit in pits])


@pytest.mark.parametrize("seed", range(16))
def test_the_network_has_the_nodes_of_the_tree(seed):
    terrain, _ = untied_terrain(seed)
    for least in (0, 0.3, 4):
        ours, theirs = (shapes_of(job, terrain, min_prominence=least) for job in (network, tree))
        assert sorted((node.elev, node.kind) for node in ours if node.kind != "saddle") == sorted(
            (node.elev, node.kind) for node in theirs if node.kind != "saddle"
        )
        assert {node.elev for node in ours} <= {node.elev for node in theirs}  # which keeps where it turns
        assert least or [node.shape for node in ours] == [node.shape for node in theirs]


@pytest.mark.parametrize("seed", range(6))
def test_pits_peaks_and_saddles_obey_eulers_formula(seed):
    layer = network(terrain_from_array(np.pad(1 + np.random.default_rng(seed).random((12, 12)), 1)))
    kinds, arcs = [node.kind for node in features(layer)], features(layer.companions["arcs"])
    ridges, valleys = (sorted(arc.saddle for arc in arcs if arc.kind == kind) for kind in ("ridge", "valley"))
    assert ridges == valleys
    simple_saddles = len(ridges) - kinds.count("saddle")
    assert kinds.count("peak") + kinds.count("pit") + kinds.count("edge") - simple_saddles == 2


# There are seeds for each kind of terrain. The terrain of seed 3 has no saddle.
@pytest.mark.parametrize("seed", [*range(3), *range(4, 9), *range(10, 19), *range(20, 30)])
def test_arcs_run_from_their_saddles_to_their_extrema(seed, in_bundles):
    terrain, _ = (untied_terrain, rough_terrain, partial(awkward_terrain, scale=3))[seed // 10](seed)
    options = {"min_prominence": seed // 2 % 2 * 2, "feedback": Notes()}
    layer = network(terrain, **options)
    nodes, arcs = features(layer), features(layer.companions["arcs"])
    assert arcs
    for arc in arcs:
        saddle, extremum = nodes[arc.saddle - 1], nodes[arc.extremum - 1]
        sign = 1 - 2 * (arc.kind == "valley")
        assert (saddle.kind, extremum.kind == "peak") == ("saddle", arc.kind == "ridge")
        assert arc.points[0].tolist() == [*saddle.points[0], saddle.elev]
        assert extremum.kind == "edge" or arc.points[-1].tolist() == [*extremum.points[0], extremum.elev]
        assert options["min_prominence"] or (sign * np.diff(arc.points[:, 2]) > -1e-9).all()
    in_bundles()
    straight = features(network(terrain, straight=True, **options).companions["arcs"])
    assert [(arc.saddle, arc.extremum, len(arc.points)) for arc in straight] == [
        (arc.saddle, arc.extremum, 2) for arc in arcs
    ]


@pytest.mark.parametrize("latitude", [0, 60, -75])
def test_in_degrees_water_runs_down_the_slope_on_the_ground(latitude):
    """The plane falls as much in a degree east as in one south, and on WGS 84 the first is the shorter."""
    rows, columns = np.indices((30, 30))
    transform = (10, 1e-5, 0, latitude, 0, -1e-5)
    plane = terrain_from_array(-rows - columns, transform=transform, crs="EPSG:4326")
    (line,) = features(flow(plane, (10 + 2.3e-5, latitude - 2.6e-5)))
    east, north = line.points[5, :2] - line.points[0, :2]
    sine, squared_eccentricity = np.sin(np.radians(latitude)), 0.00669438
    squared_ratio = (1 - sine**2) * ((1 - squared_eccentricity * sine**2) / (1 - squared_eccentricity)) ** 2
    assert east > 0
    assert -north / east == pytest.approx(squared_ratio, rel=1e-3)


@pytest.fixture(autouse=True)
def _in_small_blocks(request):
    """Every seeded test has seams all over its terrain."""
    if "seed" in request.fixturenames:
        request.getfixturevalue("small_blocks")
