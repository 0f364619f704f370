"""The Delaunay triangulation, against a test of every edge in rational numbers, and against Qhull."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.spatial import Delaunay

from isohypse.engine import Resources, open_terrain, terrain_from_points
from isohypse.engine.terrain.points.flipping import delaunay
from support.meshes import SITE, hilly_points
from support.results import Notes, as_set, triangles_of
from support.terrains import real_data


def circle(count):
    return np.exp(2j * np.pi * np.arange(count) / count)


def lattice(side):
    return np.add.outer(np.arange(side), 1j * np.arange(side)).ravel()


def scattered(random, count):
    return random.random(count) + 1j * random.random(count)


ORIGIN = complex(*SITE[:2])
KINDS = {
    "scattered": lambda random: scattered(random, 300),
    "a lattice": lambda _: lattice(15),
    "part of a lattice": lambda random: random.choice(lattice(12), 70, replace=False),
    "a lattice of decimals": lambda _: lattice(15) / 10 + ORIGIN,
    "a turned lattice": lambda random: lattice(14) * np.exp(1j * random.random()) + ORIGIN,
    "a circle": lambda _: circle(90),
    "whole numbers on circles": lambda _: (own := lattice(131) - 65 - 65j)[np.isin(abs(own), [0, 25, 65])],
    "survey lines": lambda random: np.outer(scattered(random, 4), np.arange(1, 60)).ravel().round(3),
    "parallel lines": lambda _: np.add.outer(np.arange(60) * (1 + 1j), [0, 7, 20]).ravel(),
    "clusters far from the origin": lambda random: (
        np.add.outer(scattered(random, 4) * 1e5, scattered(random, 60) / 100).ravel() + 1e7
    ),
    "a lake": lambda random: (own := scattered(random, 500))[abs(own - 0.5 - 0.5j) > 0.35],
    "every magnitude": lambda random: scattered(random, 200) * 10 ** random.uniform(-9, 9, 200),
}


def turn(a, b, c):
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])


def is_in_circle(a, b, c, point):
    a, b, c = ((x - point[0], y - point[1]) for x, y in (a, b, c))
    return (
        sum((p[0] ** 2 + p[1] ** 2) * turn((0, 0), q, r) for p, q, r in ((a, b, c), (b, c, a), (c, a, b))) > 0
    )


def assert_is_delaunay(points, faces):
    at = [(Fraction(own.real), Fraction(own.imag)) for own in points]
    apex = {(a, b): c for face in faces for a, b, c in (face, np.roll(face, 1), np.roll(face, 2))}
    assert len(apex) == 3 * len(faces)
    assert all(turn(*(at[corner] for corner in face)) > 0 for face in faces)
    hull = {a: b for a, b in apex if (b, a) not in apex}
    assert all(turn(at[a], at[b], at[hull[b]]) >= 0 for a, b in hull.items())
    assert len(faces) == 2 * len(points) - 2 - len(hull)  # so they are a disc, and have every point
    for (a, b), c in apex.items():
        assert a > b or (b, a) not in apex or not is_in_circle(at[a], at[b], at[c], at[apex[b, a]])


def triangles(points, **options):
    return np.array(list(triangles_of(terrain_from_points(points), feedback=Notes(), **options).values()))


@pytest.mark.parametrize("kind", KINDS)
def test_every_edge_passes_an_exact_test(kind):
    points = np.unique(KINDS[kind](np.random.default_rng(0)))
    assert_is_delaunay(points, delaunay(points).corners)


def test_every_edge_of_real_lidar_in_tiles(limit):
    limit(delaunay_tile_points=1000)
    found = np.array(list(triangles_of(open_terrain(real_data("points/Topography.laz"))).values()))
    points, faces = np.unique((found[:, :, 0] + 1j * found[:, :, 1]).ravel(), return_inverse=True)
    assert len(points) > 5000
    assert_is_delaunay(points, faces.reshape(-1, 3))


@pytest.mark.parametrize("seed", range(60))
def test_a_few_points_that_are_mostly_in_rows_and_on_circles(seed):
    random = np.random.default_rng(seed)
    points = np.unique([0, 2, 2j, *random.choice(lattice(3 + seed % 5), seed)])
    assert_is_delaunay(points, delaunay(points).corners)


@pytest.mark.parametrize("kind", [own for own in KINDS if own != "every magnitude"])
def test_tiny_tiles_give_the_triangles_of_one(kind, limit):
    at = KINDS[kind](np.random.default_rng(1))
    points = np.column_stack([at.real, at.imag, np.arange(len(at))])
    expected = as_set(triangles(points))
    for size in (9, 60):
        limit(delaunay_tile_points=size)
        assert as_set(triangles(points)) == expected


def test_in_general_position_they_are_qhulls_whatever_the_resources(limit):
    limit(delaunay_tile_points=300)
    points = hilly_points(3000)
    found = triangles(points)
    assert as_set(found) == as_set(points[Delaunay((points - SITE)[:, :2]).simplices])
    assert np.array_equal(found, triangles(points, resources=Resources(memory="64M", threads=1)))
