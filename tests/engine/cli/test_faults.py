"""Whatever befalls a command, its earlier output survives whole, and the message names the cause."""

import os
import shutil
import signal
import subprocess
from itertools import count
from pathlib import Path

import numpy as np
import pytest

from isohypse.engine.cli import main
from support import children
from support.children import in_child
from support.commands import WRITING, line_of
from support.meshes import hilly_mesh, write_ply
from support.results import snapshot
from support.terrains import hills, write_raster

AWKWARD = 'l\'été "2" 100% $HOME #1 高'
MOMENTS = int(os.environ.get("ISOHYPSE_MOMENTS", "2"))  # for each signal


class Site:
    """A folder in which a command has run, and is to run again with another result."""

    def __init__(self, command, dem):
        self.command, self.dem, self.folder = command, dem, Path.cwd()
        assert main(line_of(command, dem, "--z-factor", 1.01)) == 0
        self.before = snapshot(self.folder)

    def line(self, *more):
        return line_of(self.command, self.dem, "--overwrite", *more)

    def tidy(self):
        """As any later job in the folder does."""
        for folder in self.folder.glob(".*"):
            os.utime(folder, (0, 0))
        options = "--extent 400100 3799700 400101 3799701 -o next.ply"
        assert main(["window", str(self.dem), *options.split()]) == 0
        Path("next.ply").unlink()

    def assert_refused(self, ending, status, *causes):
        assert (ending.status, ending.errors.count("\n")) == (status, 1), ending.errors
        assert any(cause in ending.errors for cause in causes), ending.errors
        assert snapshot(self.folder) == self.before


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (folder := tmp_path / AWKWARD).mkdir()
    monkeypatch.chdir(folder)
    return folder


@pytest.fixture
def dem(tmp_path):
    return write_raster(tmp_path / f"{AWKWARD}.tif", hills(), options=["BLOCKYSIZE=2"])


# These write no format, and no mixture of them, that a quicker command does not.
SLOW = {"topomap", "tree", "flow", "catchment", "streams", "lakes", "flood", "network"}


@pytest.fixture(params=[pytest.param(own, marks=[pytest.mark.slow] * (own in SLOW)) for own in WRITING])
def site(request, folder, dem):
    return Site(request.param, dem)


@pytest.fixture
def small_disk(tmp_path, monkeypatch):
    (disk := tmp_path / "disk").mkdir()
    if subprocess.run(
        ["mount", "-t", "tmpfs", "-o", "size=4m", "tmpfs", disk], capture_output=True
    ).returncode:
        pytest.skip("this user may not mount a small disk")
    yield disk
    os.chdir(tmp_path)
    subprocess.run(["umount", "--lazy", disk], check=True)


def fill(disk, spare):
    (disk / "ballast").unlink(missing_ok=True)
    (disk / "ballast").write_bytes(bytes(shutil.disk_usage(disk).free - spare))


def contents(layer):
    return [(feature.attributes(), feature.geometry().asWkt()) for feature in layer.getFeatures()]


def test_every_command_is_covered(capsys):
    with pytest.raises(SystemExit):
        main(["--help"])
    listed = capsys.readouterr().out.partition("  COMMAND")[2].partition("examples")[0]
    assert {line.split()[0] for line in listed.splitlines() if line[4:5].strip()} == {*WRITING, "info"}


def test_signals_at_any_moment(site, tmp_path):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(shutil.copytree(site.folder, tmp_path / "rehearsal"))
        calls = int(in_child(site.line("--threads", 1), (children.count_calls,)).errors.split()[0])
    for number, moment in enumerate(np.linspace(0, calls - 1, 2 * MOMENTS).astype(int).tolist()):
        stop = (signal.SIGINT, signal.SIGKILL, signal.SIGTERM, signal.SIGKILL)[number % 4]
        ending = in_child(site.line("--threads", 1), (children.signal_at_call, moment, stop))
        if stop == signal.SIGKILL:
            assert ending.status == -stop
            assert site.before.items() <= snapshot(site.folder).items()
            site.tidy()
            assert snapshot(site.folder) == site.before
        else:
            site.assert_refused(ending, 130, "interrupted")


def test_an_interrupt_that_python_drops_still_stops_the_job(folder, dem):
    site = Site("contours", dem)
    site.assert_refused(in_child(site.line(), (children.interrupt_a_finaliser,)), 130, "interrupted")


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_signal_at_each_step_of_replacing_several_files(folder, dem, stop):
    site = Site("nesting", dem)
    assert main(site.line()) == 0
    after = snapshot(folder)
    for step in count():
        for name, data in site.before.items():
            Path(name).write_bytes(data)
        if (ending := in_child(site.line(), (children.signal_at_change, step, stop))).status == 0:
            break
        assert "Traceback" not in ending.errors
        site.tidy()
        assert snapshot(folder) in (site.before, after)
    assert step > 2 * len(after)


def test_a_killed_job_leaves_no_copy_of_its_input(folder, tmp_path):
    grid = write_raster(tmp_path / "dem.asc", hills(), driver="AAIGrid")
    grid.write_text(grid.read_text(), "utf-16")
    (temporary := tmp_path / "temporary").mkdir()
    line, elsewhere = line_of("contours", grid), (children.use_temporary_folder, temporary)
    assert in_child(line, elsewhere, (children.signal_at_call, 500, signal.SIGKILL)).status < 0
    assert snapshot(temporary) != {}
    assert in_child(line, elsewhere).status == 0
    assert snapshot(temporary) == {}


def test_a_limit_on_the_size_of_files(site):
    for share in (0.3, 0.9):
        most = int(share * max(map(len, site.before.values())))
        ending = in_child(site.line(), (children.limit, children.resource.RLIMIT_FSIZE, most))
        site.assert_refused(ending, 1, "too large")


@pytest.mark.parametrize("command", WRITING)
def test_a_full_disk_under_the_output(command, small_disk, dem):
    (folder := small_disk / AWKWARD).mkdir()
    os.chdir(folder)
    site = Site(command, dem)
    for share in (0, 0.3, 0.6):
        fill(small_disk, int(share * sum(map(len, site.before.values()))))
        site.assert_refused(in_child(site.line()), 1, "No space left")


def test_a_full_disk_under_the_scratch_folder(site, small_disk):
    """A job that needs no scratch file is not harmed."""
    fill(small_disk, 0)
    ending = in_child(site.line("--scratch", small_disk, "--memory", "1K"))
    if site.command not in ("contours", "bands", "nesting", "index") and not ending.status:
        assert ending.errors == ""
    else:
        site.assert_refused(ending, 1, f"scratch file in {small_disk}: No space left")
    assert list(snapshot(small_disk)) == ["ballast"]


def test_a_read_only_folder(site):
    site.folder.chmod(0o555)
    ending = in_child(site.line(), (children.obey_permissions,))
    site.folder.chmod(0o755)
    site.assert_refused(ending, 1, "Permission denied")


def test_a_truncated_input(site):
    os.truncate(site.dem, site.dem.stat().st_size // 2)
    site.assert_refused(in_child(site.line()), 2, "cut short")


@pytest.mark.parametrize("command", [name for name, line in WRITING.items() if "out.gpkg" in line])
@pytest.mark.parametrize("is_edited", [False, True])
def test_a_target_that_qgis_has_open(command, folder, dem, tmp_path, is_edited):
    from qgis.core import QgsVectorLayer

    site = Site(command, dem)
    layer = QgsVectorLayer(str(folder / "out.gpkg"))
    assert layer.featureCount() > 0
    if is_edited:
        layer.startEditing()
    assert in_child(site.line()) == (0, "")
    layer.reload()
    os.chdir(tmp_path)
    assert main(site.line()) == 0
    assert contents(layer) == contents(QgsVectorLayer("out.gpkg"))


def test_the_budget_is_not_reserved_before_it_is_needed(folder):
    mesh = write_ply(folder / "tin.ply", *hilly_mesh())
    assert in_child(line_of("contours", mesh, "--memory", "4G"), (children.limit_more_memory, 1 << 30)) == (
        0,
        "",
    )
