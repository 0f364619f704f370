"""A job and its options are declared once, and the command and Processing are made from that."""

import ast
import re

import numpy as np
import pytest
from qgis.core import QgsProcessingContext, QgsProcessingException, QgsProcessingFeedback

from isohypse.engine import InputError
from isohypse.engine.cli import main
from isohypse.engine.features.raster import raster_window
from isohypse.engine.jobs import AT, OUTPUT_OPTIONS, POINTS, POINTS_CRS, Kind, Option, Output, declarations
from isohypse.engine.jobs.common.declaration import DECLARATIONS, declared
from isohypse.engine.terrain.job_layer import JobLayer
from isohypse.plugin.algorithm import TerrainAlgorithm
from isohypse.plugin.parameters.definitions import TIME_STEP
from support.in_qgis import run_contours
from support.terrains import ROOT, hills, read_raster, write_raster

LIFT = Option("lift", Kind.NUMBER, "Lift", "Adds this to every height.", default=0)


@pytest.fixture
def raised():
    """A whole new job, whose main output is a raster."""

    @declared(
        topic="tins",
        summary="The DEM, raised.",
        examples=["dem.tif --lift 5 -o raised.tif"],
        options=[LIFT],
        outputs=[Output("output", "Raised DEM", "raster")],
    )
    def raised(terrain, *, lift=0, resources=None, feedback=None):
        return JobLayer(
            name="raised",
            geometry="raster",
            fields={"elev": float},
            raster=terrain.raster_layout("float64", nodata=np.nan, wanted_by="raised"),
            produce=lambda _: iter(
                [raster_window("elev", terrain.grid.samples.read(terrain.grid.window) + lift)]
            ),
            terrain=terrain,
            resources=resources,
            feedback=feedback,
        )

    yield raised
    del DECLARATIONS["raised"]


class Raised(TerrainAlgorithm):
    def name(self):
        return "raised"

    def displayName(self):
        return "Raised DEM"

    def explanation(self):
        return "Raises a DEM."


def test_a_declaration_is_all_that_the_command_and_processing_need(raised, tmp_path, capsys):
    dem = str(write_raster(tmp_path / "dem.tif", hills()))
    assert main(["raised", dem, "--lift", "5", "-o", str(tmp_path / "command.tif")]) == 0
    assert "Wrote 2,000 cells" in "".join(capsys.readouterr())
    parameters = {"INPUT": dem, "LIFT": 5, "OUTPUT": str(tmp_path / "toolbox.tif")}
    results, succeeded = Raised().create().run(parameters, QgsProcessingContext(), QgsProcessingFeedback())
    assert (results, succeeded) == ({"OUTPUT": parameters["OUTPUT"]}, True)
    for name in ("command.tif", "toolbox.tif"):
        assert (read_raster(tmp_path / name) == hills() + 5).all()
    with pytest.raises(InputError, match="The lift must be a finite number"):
        raised(None, lift=np.inf)


@pytest.mark.parametrize("function", [lambda terrain, *, lift=1: 0, lambda terrain, *, lift=0, more=0: 0])
def test_a_function_must_match_its_declaration(function):
    with pytest.raises(TypeError, match="differ from its declared options"):
        declared(topic="tins", summary="", examples=[], options=[LIFT])(function)


def nodes_of_the_source():
    for path in (path for folder in ("engine", "plugin") for path in (ROOT / folder).rglob("*.py")):
        yield from ast.walk(ast.parse(path.read_text()))


def test_messages_name_only_declared_options():
    declared_names = {option.name for option in (AT, POINTS, POINTS_CRS, TIME_STEP, *OUTPUT_OPTIONS)}
    for job in declarations().values():
        options = *job.options, *job.terrain_options, *job.running_options, *job.outputs
        declared_names |= {option.name for option in options}
    calls = [node for node in nodes_of_the_source() if isinstance(node, ast.Call)]
    arguments = [call.args[0] for call in calls if ast.unparse(call.func) == "option"]
    named = {argument.value.split()[0] for argument in arguments if isinstance(argument, ast.Constant)}
    assert len(named) > 15
    assert named <= declared_names


def test_no_message_spells_a_flag_out():
    """A dialog could not give it its own label."""
    messages = [
        ast.unparse(node) for node in nodes_of_the_source() if isinstance(node, (ast.Raise, ast.JoinedStr))
    ]
    assert len(messages) > 100
    assert [
        text for text in messages if re.search(r"\s--[a-z]", text) and not re.search("pip|--help", text)
    ] == []


def test_a_users_text_that_looks_like_a_flag_stays_as_it_is(dem):
    with pytest.raises(QgsProcessingException, match="'--threads 2'"):
        run_contours(INPUT=dem, MEMORY="--threads 2")
