"""The manual says what the product does."""

import doctest
import re
import shlex
import shutil
import subprocess

import numpy as np
import pytest
import shapely

import isohypse.engine
from isohypse.engine.cli import main
from isohypse.plugin.provider import algorithm_classes
from isohypse.resources.sample import sample_heights, write_sample
from support.in_qgis import QGIS_PROCESS, profile_with_plugin
from support.meshes import hilly_mesh, landxml_surface, wkt_path, write_landxml, write_layer, write_lidar
from support.results import lines_of
from support.terrains import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def quoted_words(page):
    return set(re.findall(r"`([-\w]+)", (ROOT / "docs" / page).read_text()))


def test_the_librarys_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_sample("sample.tif")
    failed, tried = doctest.testfile(str(ROOT / "docs" / "library.md"), module_relative=False)
    assert (failed, tried > 0) == (0, True)


def commands_in(page):
    """But for the synopsis, and those that need a cluster."""
    lines = re.findall(r"(?m)^(?:\S*/)?((?:isohypse|gdal_contour|qgis_process) .*)", page.read_text())
    return [
        shlex.split(line, comments=True) for line in lines if not re.search(r"INPUT\.\.\.|--scheduler", line)
    ]


@pytest.fixture(scope="module")
def files_of_the_manual(tmp_path_factory):
    folder, (points, faces) = tmp_path_factory.mktemp("manual"), hilly_mesh()
    write_sample(str(folder / "sample.tif"))
    write_lidar(folder / "lidar.laz")
    write_landxml(folder / "surface.xml", landxml_surface(points, faces))
    np.savetxt(folder / "survey.csv", points, "%.3f", ",", header="x,y,z", comments="")
    write_layer(folder / "kerbs.gpkg", [f"LINESTRING Z {wkt_path(points[:2])}"], crs="EPSG:25832")
    write_layer(folder / "site.gpkg", [shapely.Point(points[0, :2]).buffer(30).wkt], crs="EPSG:25832")
    (folder / "tiles").mkdir()
    write_lidar(folder / "tiles" / "a.las")
    levels = [f"LINESTRING (0 {y}, 90 {y})" for y in (0, 40)]
    write_layer(folder / "topo.gpkg", levels, elev=[10, 20])
    write_layer(folder / "spots.gpkg", ["POINT Z (40 60 23)"])
    write_layer(folder / "ponds.shp", ["POINT (200 200)"])
    (folder / "ponds.prj").unlink()  # like the lidar, it has no CRS
    return folder


@pytest.mark.parametrize("page", [page for page in PAGES if commands_in(page)], ids=lambda page: page.name)
def test_the_commands_run(page, files_of_the_manual, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(files_of_the_manual, tmp_path / "files"))
    environment = profile_with_plugin(tmp_path, enabled=False)
    for program, *words in commands_in(page):
        if program == "isohypse":
            assert (main(words), "warning" in capsys.readouterr().err) == (0, False), words
        else:
            subprocess.run(
                [QGIS_PROCESS if "qgis" in program else program, *words], env=environment, check=True
            )


@pytest.mark.parametrize("algorithm", algorithm_classes())
def test_every_public_name_option_and_parameter_is_described(algorithm, capsys):
    algorithm = algorithm().create()
    with pytest.raises(SystemExit):
        main([algorithm.name(), "--help"])
    options = set(re.findall(r"--[-\w]+", capsys.readouterr().out)) - {"--help"}
    parameters = {parameter.name() for parameter in algorithm.parameterDefinitions()}
    assert options | parameters <= quoted_words("reference.md") | quoted_words("options.md")
    assert set(isohypse.engine.__all__) <= quoted_words("library.md")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, _, anchor in (
        link.partition("#") for link in re.findall(r"\]\(([^):]+)\)", page.read_text())
    ):
        assert (page.parent / target).exists()
        if anchor:
            headings = re.findall(
                r"^#+ (.*)", (page.parent / (target or page.name)).read_text(), re.MULTILINE
            )
            assert anchor in [
                re.sub(r"[^-\w]", "", heading.lower().replace(" ", "-")) for heading in headings
            ]


def test_the_sample_has_hills_a_crater_and_a_void():
    heights = sample_heights()
    lines = lines_of(heights, interval=10)
    parents = {line.parent for line in lines}
    assert sum(line.kind == "hill" and line.ring not in parents for line in lines) >= 4
    assert sum(line.kind == "depression" and line.elev > 470 for line in lines) >= 4
    assert 100 < np.isnan(heights).sum() < 1000
