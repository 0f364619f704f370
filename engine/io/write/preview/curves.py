"""The preview of a flood's table: each source's area and volume, against the level of its water."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....arrays import Floats
from ....features.batch import Batch
from .hillshade import PIXELS

_MOST_SOURCES = 10  # as many as there are colours


class StageCurves:
    FIELDS = ("source", "elev", "area", "volume")

    def __init__(self) -> None:
        self._rows: list[Floats] = [np.empty((0, len(self.FIELDS)))]

    def add(self, batch: Batch) -> None:
        rows = np.column_stack([batch.columns[name] for name in self.FIELDS])
        sources = np.unique(np.concatenate([own[:, 0] for own in (*self._rows, rows)]))[:_MOST_SOURCES]
        self._rows.append(rows[np.isin(rows[:, 0], sources)])

    def draw(self, figure: Any) -> None:
        figure.set_size_inches(PIXELS / figure.dpi, PIXELS / figure.dpi / 2)
        rows, panels = np.concatenate(self._rows), figure.subplots(1, 2, sharey=True)
        for axes, column, label in zip(panels, (2, 3), ("Area", "Volume")):
            for source in np.unique(rows[:, 0]):
                own = rows[rows[:, 0] == source]
                axes.plot(own[:, column], own[:, 1], marker=".", label=f"Source {source:.0f}")
            axes.set(xlabel=label, xlim=(0, None))
            axes.xaxis.set_major_formatter(lambda value, _: f"{value:,.12g}")
            axes.locator_params(axis="x", nbins=5)
            axes.grid(alpha=0.3)
        panels[0].set_ylabel("Level")
        panels[0].ticklabel_format(axis="y", useOffset=False)
        if len(panels[1].lines) > 1:
            panels[1].legend(loc="lower right")
        figure.tight_layout()
        figure.canvas.draw()
