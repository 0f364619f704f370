"""One seed, one awkward terrain of either kind, with its reference surface."""

import numpy as np

from isohypse.engine import terrain_from_array, terrain_from_mesh

from .meshes import SITE, awkward_mesh
from .reference import GridSurface, MeshSurface
from .terrains import TRANSFORMS, awkward_grid

LEVELS = [0.5, 1, 1.25, 2, 3, 3.5, 4, 5]


def awkward_terrain(seed, scale=1):
    """Even seeds give grids, and odd ones TINs."""
    seed, is_tin = divmod(seed, 2)
    if is_tin:
        mesh = awkward_mesh(seed, most=70 * scale * scale)
        return terrain_from_mesh(*mesh), MeshSurface(*mesh)
    heights, transform = awkward_grid(seed, 11 * scale), list(TRANSFORMS.values())[seed % len(TRANSFORMS)]
    return terrain_from_array(heights, transform=transform), GridSurface(heights, transform)


def rough_terrain(seed, side=12):
    """Noise of many heights, with every kind of saddle. Even seeds give grids, and odd ones TINs."""
    random = np.random.default_rng(seed)
    if seed % 2:
        vertices, faces = awkward_mesh(seed, most=side * side)
        vertices = np.column_stack([vertices[:, :2], random.integers(0, 30, len(vertices))])
        return terrain_from_mesh(vertices, faces), MeshSurface(vertices, faces)
    heights = random.integers(0, 30, (side, side)) + 40.0 * (seed % 8 < 4) * np.pad(
        np.ones((side - 2,) * 2), 1
    )
    heights[random.random(heights.shape) < 0.02 * (seed % 4)] = np.nan
    return terrain_from_array(heights), GridSurface(heights, (0, 1, 0, side, 0, -1))


def slit_mesh(seed):
    """Some triangles are lifted off their neighbours or split at the middle of a side, which leaves slits.

    It is turned and moved far away, so that the two sides of a slit differ by rounding.
    """
    random = np.random.default_rng(seed)
    vertices, faces = awkward_mesh(seed)
    triangles = []
    for a, b, c in vertices[faces]:
        middle, lift = (a + b) / 2, [0, 0, random.integers(1, 3)]
        choices = [[(a, b, c)], [(a, middle, c), (middle, b, c)], [(a + lift, b + lift, c)]]
        triangles += choices[random.choice(3, p=[0.7, 0.15, 0.15])]
    x, y, z = np.reshape(triangles, (-1, 3)).T
    turned = (x + 1j * y) * np.exp(1j * (seed % 3))
    corners = np.column_stack([turned.real, turned.imag, z]) + SITE * (seed % 2)
    return corners, np.arange(len(corners)).reshape(-1, 3)
