"""Telling users which of their points got no answer, in one warning."""

from __future__ import annotations

from collections import Counter

from .running import Job


class Misses:
    OUTSIDE = "outside the terrain or in a void"

    def __init__(self, answer: str, total: int) -> None:
        self._answer, self.total, self._counts = answer, total, Counter[str]()

    def add(self, why: str, count: int = 1) -> None:
        """`why` completes "the point is"."""
        self._counts += {why: count}

    def report(self, terrain: str, job: Job) -> None:
        counts = self._counts
        if not self.total:
            job.warn("There are no points.")
        elif counts and self.total == 1:
            job.warn(f"{terrain} has no {self._answer} for the point: it is {min(counts)}.")
        elif counts:
            each = "; ".join(
                f"{count:,} {'is' if count == 1 else 'are'} {why}" for why, count in counts.items()
            )
            missed = sum(counts.values())
            job.warn(f"Of {self.total:,} points, {missed:,} got no {self._answer} on {terrain}: {each}.")
