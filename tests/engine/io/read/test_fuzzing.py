"""Our own parsers end in a result or a clear refusal, soon and in little memory.

ISOHYPSE_FUZZ=5000 in the environment tries that many files of each kind.
"""

import os
from pathlib import Path
from random import Random

import numpy as np
import pytest

from isohypse.engine import index, terrain_from_array, terrain_from_mesh
from support import children
from support.formats import polyface, subdivision_mesh, write_dxf, write_selafin
from support.meshes import hilly_mesh, landxml_surface, write_2dm, write_landxml, write_ply
from support.mutations import forged_index, mutated
from support.terrains import UTM, hills, write_raster

CASES = int(os.environ.get("ISOHYPSE_FUZZ", "8"))
MESH = hilly_mesh(12)
AT = "--at 400050 3800050"
LINES = ["contours -i 10", "contours -i 10", "info"]
INDEX_LINES = ["levelset --levels 45 55", f"query {AT}", f"query {AT} --level 50", "contours -i 10", "info"]

WRITERS = {
    "text.ply": lambda path: write_ply(path, *MESH),
    "binary.ply": lambda path: write_ply(path, *MESH, "binary_little_endian"),
    "mesh.2dm": lambda path: write_2dm(path, *MESH),
    "land.xml": lambda path: write_landxml(path, landxml_surface(*MESH)),
    "text.dxf": lambda path: write_dxf(path, polyface(*MESH)),
    "binary.dxf": lambda path: write_dxf(path, subdivision_mesh(*MESH), layout="binary"),
    "river.slf": lambda path: write_selafin(path, *MESH),
    "grid.asc": lambda path: write_raster(path, hills(5, 6).round(1).astype(np.float32), driver="AAIGrid"),
    "points.csv": lambda path: np.savetxt(path, MESH[0], "%.3f", ",", header="x,y,z", comments=""),
    "points.xyz": lambda path: np.savetxt(path, MESH[0], "%.2f"),
    "tin.ihx": lambda path: index(terrain_from_mesh(*MESH, crs="EPSG:32611"), path),
    "grid.ihx": lambda path: index(
        terrain_from_array(hills(9, 11), transform=(*UTM[:3], 3_800_100, 0, -10)), path
    ),
}


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run_capped(line, name):
    command, *options = line.split()
    options += [] if command == "info" else ["-o", "out.dxf", "--overwrite"]
    line = [command, name, *options, "--memory", "64M", "--quiet"]
    return children.in_child(line, (children.limit_more_memory, 1 << 30), seconds=20)


def is_clear(ending, name):
    """numpy may warn of the absurd numbers in an index that was forged."""
    lines = ending.errors.splitlines()
    if not name.endswith(".ihx") and not all(line.startswith("isohypse: ") for line in lines):
        return False
    return ending.status == 0 or (ending.status == 2 and name in lines[-1])


@pytest.mark.parametrize("name", WRITERS)
def test_spoilt_files(name, shrink_index):
    WRITERS[name](path := Path(name))
    whole, failures, statuses = path.read_bytes(), {}, set()
    for seed in range(CASES):
        random, is_index = Random(seed), name.endswith(".ihx")
        path.write_bytes((forged_index if is_index and seed % 8 else mutated)(whole, random))
        ending = run_capped(line := random.choice(INDEX_LINES if is_index else LINES), name)
        statuses.add(ending.status)
        if not is_clear(ending, name):
            failures[seed] = f"{line}: {ending.status}: {ending.errors[-300:]!r}"
    assert not failures, "\n".join(f"seed {seed}: {failure}" for seed, failure in failures.items())
    assert statuses == {0, 2}


_AXES = "property float x\nproperty float y\nproperty float z\n"
_PLY = "ply\nformat {} 1.0\nelement vertex {}\n" + _AXES + "{}end_header\n"
_FACES = "element face {}\nproperty list uint int vertex_indices\n"
_LAUGHS = "".join(f'<!ENTITY e{at + 1} "{f"&e{at};" * 10}">' for at in range(12))
_LAND = "<!DOCTYPE LandXML [{}]><LandXML><Surface name='{}'><P id='1'>0 0 0</P></Surface></LandXML>"


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.ply", _PLY.format("ascii", 10**15, "") + "0 0 0\n", "cut short"),
        ("a.ply", _PLY.format("binary_big_endian", 10**15, "") + "0" * 24, "cut short"),
        ("a.ply", _PLY.format("binary_big_endian", 1, _FACES.format(10**15)) + "\0" * 40, "cut short"),
        ("a.ply", _PLY.format("binary_big_endian", 1, _FACES.format(1)) + "\x7f" * 40, "cut short"),
        ("a.ply", _PLY.format("ascii", 1, _FACES.format(1)) + "0 0 0\n2000000000 0 0 0\n", "not a face"),
        ("a.2dm", f"MESH2D\nE3T 1 1 2 {10**15}\nND 1 0 0 0\nND 2 1 0 0\n", "missing"),
        ("a.csv", "x,y,z\n0,0,0\n1e308,0,0\n0,1,0\n", "on no map"),
        ("a.xml", _LAND.format(f'<!ENTITY e0 "ha">{_LAUGHS}', "&e12;"), "entity"),
        ("a.xml", _LAND.format('<!ENTITY e SYSTEM "other.xml">', "&e;"), "entity"),
    ],
)
def test_files_that_claim_too_much(name, text, cause):
    Path(name).write_text(text)
    ending = run_capped(LINES[0], name)
    assert (ending.status, is_clear(ending, name)) == (2, True)
    assert cause in ending.errors
