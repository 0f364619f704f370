"""When a job releases freed memory. The budget itself is measured on whole processes, with the command."""

from types import SimpleNamespace

import pytest

from isohypse.engine import Resources, flow, terrain_from_array
from isohypse.engine.runtime import memory
from support.results import Notes
from support.terrains import hills


@pytest.fixture
def process(monkeypatch):
    """A process whose size in MB the test sets, and which counts its releases."""
    process = SimpleNamespace(size=500, releases=0)
    monkeypatch.setattr(memory, "resident_memory", lambda: process.size << 20)
    monkeypatch.setattr(
        memory, "release_freed_memory", lambda: setattr(process, "releases", process.releases + 1)
    )
    return process


def test_growth_within_the_budget_releases_nothing_and_more_does_once(process):
    own = memory.Memory(Resources(memory="200M"), None)
    for process.size, releases in ((690, 0), (710, 1), (720, 1), (750, 2)):
        own.stay_within_budget()
        assert process.releases == releases


def test_the_growth_of_many_short_jobs_on_one_terrain_adds_up(process):
    terrain, releases = terrain_from_array(hills()), []
    for process.size in (500, 650, 800):
        list(flow(terrain, [(20, 20)], resources=Resources(memory="200M"), feedback=Notes()))
        releases.append(process.releases)
    assert releases == [0, 0, 1]
