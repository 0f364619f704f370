import pytest
import shapely

from isohypse.engine import open_terrain, tin, write
from support.bindings import files
from support.results import read_shapes, snapshot
from support.terrains import read_raster

AT = "--at 400253 3799812"


@pytest.mark.parametrize(
    ("line", "layers"),
    [
        ("watersheds dem.tif --min-depth 2", {"watersheds": "id kind x y elev area surface spill spills_to"}),
        (
            "watersheds dem.tif --min-depth all --outlets lowest",
            {"watersheds": "id kind x y elev area surface spill spills_to"},
        ),
        ("assign dem.tif --minima out.gpkg", {"assign": "id basin border", "minima": "id kind x y elev"}),
        (f"flow dem.tif {AT}", {"flow": "point end length drop"}),
        (f"flow dem.tif {AT} --up --ends-only", {"flow": "point end length drop"}),
        (
            f"catchment dem.tif {AT} --snap 50 --min-depth all --lines out.gpkg",
            {"catchment": "point x y area", "lines": "point length"},
        ),
        (
            f"catchment dem.tif {AT} --min-depth all --snap-area 0 --stats",
            {"catchment": "point x y area moved held open elev_min elev_mean elev_max slope longest"},
        ),
        (
            "streams dem.tif --basins out.gpkg",
            {
                "streams": "id next point area strahler shreve length drop distance ponded",
                "basins": "id next point area total_area elev_min elev_mean elev_max slope",
            },
        ),
        (
            "lakes dem.tif --rain 50",
            {"lakes": "id parent elev depth area volume x y catchment spills_to inflow overflow"},
        ),
        ("network dem.tif", {"nodes": "id kind elev", "arcs": "saddle extremum kind"}),
    ],
)
def test_layers_and_fields(run, tmp_path, line, layers):
    status, _, complaints = run(f"{line} -o out.gpkg --preview out.png")
    assert (status, "warning" in complaints, (tmp_path / "out.png").exists()) == (0, False, True)
    for name, fields in layers.items():
        assert list(vars(read_shapes("out.gpkg", name)[0])) == [*fields.split(), "shape"]


@pytest.mark.parametrize(
    "line", ["streams dem.tif", f"flow dem.tif {AT}", "watersheds dem.tif", "lakes dem.tif --rain 90"]
)
def test_a_drawing_has_the_lines_or_the_rings(run, line):
    assert (run(f"{line} -o out.dxf")[0], run(f"{line} -o out.gpkg")[0]) == (0, 0)
    drawn, shapes = ([own.shape for own in read_shapes(f"out.{kind}")] for kind in ("dxf", "gpkg"))
    assert shapely.length(drawn).sum() == pytest.approx(shapely.length(shapes).sum())
    assert not shapes[0].has_z or [own.coords[:] for own in drawn] == [own.coords[:] for own in shapes]


def test_a_raster_of_a_part_lies_on_the_dems_grid(run):
    extent = "--extent 400100 3799700 400300 3799900"
    assert run(f"watersheds dem.tif {extent} -o out.fgb --raster ids.tif")[0] == 0
    assert files.read_band("ids.tif")[1] == (400_100, 10, 0, 3_799_900, 0, -10)
    assert {*read_raster("ids.tif").ravel()} <= {basin.id for basin in read_shapes("out.fgb")}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("watersheds tin.ply -o out.gpkg --raster ids.tif", "no DEM"),
        ("watersheds dem.tif -o out.gpkg --raster ids.png", ".tif"),
        ("watersheds dem.tif -o out.gpkg --raster dem.tif --overwrite", "is an input"),
        ("network dem.tif -o out.dxf", "would lose"),
        ("assign dem.tif -o out.ply", "would lose"),
        (f"flow dem.tif {AT} --min-depth -1 -o out.gpkg", "negative"),
        (f"catchment dem.tif {AT} --snap nan -o out.gpkg", "finite"),
    ],
)
def test_refusals_leave_nothing(run, tmp_path, line, words):
    write(tin(open_terrain("dem.tif")), "tin.ply")
    before = snapshot(tmp_path)
    status, _, complaints = run(line)
    assert (status, words in complaints, snapshot(tmp_path)) == (2, True, before)
