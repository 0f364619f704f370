"""Contours of real ground, before and after generalising."""

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from isohypse.engine import open_terrain
from support.results import contours_of
from support.terrains import real_data

SCENES = {  # the interval, the options, and the part that is shown as shares of the whole
    "dem/prairie.tif": (0.25, {"min_prominence": 0.25, "smooth": 0.1, "simplify": 0.2}, (0.55, 0.1, 0.3)),
    "dem/texas.tif": (5, {"min_prominence": 3, "smooth": 2, "simplify": 3}, (0.5, 0.4, 0.3)),
    "points/Topography.laz": (0.5, {"min_prominence": 0.5, "smooth": 0.2, "simplify": 0.1}, (0.2, 0.3, 0.5)),
}


def draw_generalising(path, dpi=100):
    figure = Figure(figsize=(13, 9), layout="constrained")
    for panels, (name, (interval, options, part)) in zip(figure.subplots(2, 3).T, SCENES.items()):
        flags = " ".join(f"--{option.replace('_', '-')} {value}" for option, value in options.items())
        titles = f"{name.partition('/')[2]}, every {interval} m", flags
        for axes, title, own in zip(panels, titles, ({}, options)):
            lines = contours_of(open_terrain(real_data(name)), interval=interval, **own)
            points, widths = [line.points for line in lines], [0.6 + 0.7 * line.major for line in lines]
            axes.add_collection(LineCollection(points, colors="#8a5423", linewidths=widths))
            corner, size = np.vstack(points).min(axis=0), np.ptp(np.vstack(points), axis=0).min()
            x, y = (corner + size * np.array(part[:2]) + [[0], [size * part[2]]]).T
            axes.set(xlim=x, ylim=y, xticks=[], yticks=[], aspect="equal")
            axes.set_title(title, size=10)
    figure.savefig(path, dpi=dpi)
