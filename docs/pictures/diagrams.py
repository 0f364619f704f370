"""The drawings that explain the index, from the engine's own ordering and sweep."""

from pathlib import Path

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from isohypse.engine import level_ordering, levelset, terrain_from_array, tin
from isohypse.engine.indexes.sweep import sweep
from support.results import features

HERE = Path(__file__).resolve().parent
INKS = ["#d6246e", "#1d5f96", "#2e8540"]


def in_level_order(side):
    """Two hills, one with a crater, and the corners of their triangles."""
    y, x = np.indices((side, 3 * side // 2)) / (side - 1)
    hills = [(0.45, 0.5, 0.33, 10), (0.45, 0.5, 0.13, -9), (1.1, 0.45, 0.2, 7)]
    terrain = terrain_from_array(
        sum(h * np.exp(-((x - a) ** 2 + (y - b) ** 2) / r**2) for a, b, r, h in hills)
    )
    corners = {triangle.id: triangle.points[:3] for triangle in features(tin(terrain))}
    return terrain, np.array([corners[row.id] for row in features(level_ordering(terrain))])


def draw_ordering(level=4):
    terrain, triangles = in_level_order(12)
    figure = Figure(figsize=(9, 6.6), layout="constrained")
    plan, strip = figure.subplots(2, height_ratios=[9, 1])
    plan.add_collection(PolyCollection(triangles[..., :2], fc="#f6f1e4", ec="#d5cebb", lw=0.6))
    lines, centres = features(levelset(terrain, levels=[level])), triangles[..., :2].mean(axis=1)
    for line, ink in zip(lines, INKS):
        steps = (line.points[1:] + line.points[:-1]) / 2
        ranks = [np.flatnonzero(holds(triangles, step))[0] for step in steps]
        plan.add_collection(PolyCollection(triangles[ranks, :, :2], fc=ink, alpha=0.15))
        plan.plot(*line.points.T, color=ink, lw=1.2)
        strip.vlines(ranks, 0, 1, color=ink, lw=1.5)
        for rank in ranks:
            plan.text(*centres[rank], rank, size=6.5, ha="center", va="center")
    plan.set(aspect="equal", title="The ranks of the triangles that one level crosses")
    plan.set_axis_off()
    strip.set(xlim=(0, len(triangles)), yticks=[], xlabel="Rank")
    figure.savefig(HERE / "ordering.png", dpi=100)


def holds(triangles, point):
    a = (triangles[..., 0] - point[0]) + 1j * (triangles[..., 1] - point[1])
    return ((np.roll(a, -1, axis=1) * a.conj()).imag > 0).all(axis=1)


def draw_leaves(level=4):
    heights = in_level_order(16)[1][..., 2]
    rank, (born, dead) = np.arange(len(heights)), np.array([heights.min(1), heights.max(1)])
    items = np.column_stack([born * 1000, dead * 1000 + 1, rank]).astype(np.int64)
    figure = Figure(figsize=(9, 4.2), layout="constrained")
    axes = figure.subplots()
    for low, high, first, closed, _ in sweep([items[np.argsort(born)]], 100):
        fill = "#fbe0ea" if first <= level * 1000 < closed else "none"
        size = min(high, len(rank)) - low, (closed - first) / 1000
        axes.add_patch(Rectangle((low - 0.5, first / 1000), *size, fc=fill, ec="#1d5f96", lw=1))
    lives = np.stack([np.column_stack([rank, born]), np.column_stack([rank, dead])], axis=1)
    axes.add_collection(LineCollection(lives, colors="#9a4f12", lw=0.4, alpha=0.7))
    axes.axhline(level, color=INKS[0])
    axes.set(xlim=(0, len(rank)), ylim=(0, dead.max()), xlabel="Rank", ylabel="Height, which is time")
    figure.savefig(HERE / "leaves.png", dpi=100)
