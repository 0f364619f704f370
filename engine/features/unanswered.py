"""Telling users which of their points got no answer, in one warning."""

from __future__ import annotations

from collections import Counter

import numpy as np

from ..arrays import Floats
from ..runtime.job import Job


class UnansweredPoints:
    """Counts, by reason, the input points for which a job has no result."""

    OUTSIDE = "outside the terrain or in a void"

    def __init__(self, answer: str, points: Floats, noun: str = "point") -> None:
        """`answer` names the result in the warning, as "contour" does. `points` has rows of x and y.

        Points with a NaN are counted here. Callers account only for the others, whose number is `placed`.
        """
        self._answer, self._total, self._counts = answer, len(points), Counter[str]()
        self._noun = noun  # for one of the points
        self.placed = int(np.count_nonzero(~np.isnan(points).any(axis=1)))
        self.add("without coordinates in the terrain's CRS", self._total - self.placed)

    def add(self, why: str, count: int = 1) -> None:
        """Count points that got no result. `why` completes the sentence "The point is ..."."""
        self._counts += {why: count}

    def report(self, terrain: str, job: Job) -> None:
        counts = self._counts
        if not self._total:
            job.progress.warn(f"There are no {self._noun}s.")
        elif counts and self._total == 1:
            job.progress.warn(f"{terrain} has no {self._answer} for the {self._noun}: it is {min(counts)}.")
        elif counts:
            each = "; ".join(
                f"{count:,} {'is' if count == 1 else 'are'} {why}" for why, count in counts.items()
            )
            missed = sum(counts.values())
            job.progress.warn(
                f"Of {self._total:,} {self._noun}s, {missed:,} got no {self._answer} on {terrain}: {each}."
            )
