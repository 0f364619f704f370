"""The benchmarks: `make bench`, or `make bench JOBS="lines billion"` for some of them."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from timing import OUTPUT, ROOT, TERRAINS, archipelago, compare, judge, terrain, time_once

sys.path.insert(0, str(ROOT / "tests"))

COMMAND = Path(sys.executable).with_name("isohypse")
PEERS = ROOT / "build" / "peers"  # the newest GDAL and contourpy, which `make bench` installs
AS_PEER = ["env", f"PROJ_DATA={PEERS}/share/proj", f"GDAL_DATA={PEERS}/share/gdal"]
CONTOURPY = [*AS_PEER, PEERS / "bin" / "python", Path(__file__).with_name("contourpy_peer.py")]
OLD_MAIN = "import sys; from isohypse.engine.cli import main; sys.exit(main())"
CLICKS = [sys.executable, Path(__file__).with_name("clicks.py")]
CATCHMENT_CLICKS = [sys.executable, Path(__file__).with_name("catchment_clicks.py")]
LEVEL_SET = [sys.executable, Path(__file__).with_name("level_set.py")]
TIN_PEERS = [sys.executable, Path(__file__).with_name("tin_peers.py")]
ON_CLUSTER = [sys.executable, Path(__file__).with_name("on_cluster.py")]
GRASS = ["sh", Path(__file__).with_name("grass_peer.sh")]

WHITEBOX = ROOT / "build" / "whitebox" / "bin" / "whitebox_tools"
WHITEBOX_PEER = ["sh", Path(__file__).with_name("whitebox_peer.sh"), WHITEBOX]
RASTER = OUTPUT.with_suffix(".tif")
LAYOUTS = {
    "tiled": ["TILED=YES"],
    "striped": [],
    "tiled-deflate": ["TILED=YES", "COMPRESS=DEFLATE", "PREDICTOR=2"],
    "striped-lzw": ["COMPRESS=LZW"],
}


def isohypse(dem, *options, job="contours"):
    return [COMMAND, job, dem, "-o", OUTPUT, *options]


def gdal_contour(dem, *options):
    return [*AS_PEER, PEERS / "bin" / "gdal_contour", "-q", "-a", "elev", *options, dem, OUTPUT]


def with_baseline(line):
    """Return a command by name. With BASELINE=COMMIT in the environment, add it for that commit too."""
    if not (commit := os.environ.get("BASELINE")):
        return {"isohypse": line}
    if not (folder := ROOT / "build" / "baselines" / commit).exists():
        archive = subprocess.check_output(["git", "-C", ROOT, "archive", "--prefix=isohypse/", commit])
        folder.mkdir(parents=True)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return {
        "isohypse": line,
        "baseline": ["env", f"PYTHONPATH={folder}", sys.executable, "-c", OLD_MAIN, *line[1:]],
    }


def judge_against_baseline(timings, least):
    if baseline := timings.get("baseline"):
        judge("Times as fast as the baseline", baseline.seconds / timings["isohypse"].seconds, least=least)


def lines():
    for name, interval, least in (
        ("prairie-4000", 0.25, 3),
        ("mountains-4000", 20, 5),
        ("mountains-3000", 5, 4),
        ("rough-3000", 0.25, 3.5),
    ):
        dem = terrain(name)
        commands = with_baseline(isohypse(dem, "-i", interval)) | {
            "gdal_contour": gdal_contour(dem, "-i", interval),
            "contourpy with pyogrio": [*CONTOURPY, "lines", dem, interval, OUTPUT],
        }
        ours, *_, gdal, contourpy = compare(f"{name} at {interval}", commands).values()
        judge("Times as fast as the faster peer", min(gdal, contourpy).seconds / ours.seconds, least=least)


def bands():
    for name, interval, least in (
        ("prairie-4000", 0.25, 2.5),
        ("mountains-4000", 20, 3.5),
        ("mountains-3000", 5, 3.5),
    ):
        dem = terrain(name)
        commands = with_baseline(isohypse(dem, "-i", interval, job="bands"))
        commands["contourpy with pyogrio"] = [*CONTOURPY, "bands", dem, interval, OUTPUT]
        ours, *_, peer = compare(f"Bands of {name} at {interval}", commands).values()
        judge("Times as fast", peer.seconds / ours.seconds, least=least)


def nesting():
    dem = terrain("mountains-4000")
    commands = {
        "isohypse nesting --table": isohypse(dem, "-i", 20, "--table", job="nesting"),
        "isohypse nesting": isohypse(dem, "-i", 20, job="nesting"),
        "gdal_contour's lines": gdal_contour(dem, "-i", 20),
    }
    ours, _, peer = compare("Rings of mountains-4000 at 20", commands).values()
    judge("Times as fast, as a table", peer.seconds / ours.seconds, least=1)


def islands():
    commands = {
        f"{count:,} islands": isohypse(archipelago(count), "--levels", 0.5, job="bands")
        for count in (40_000, 400_000)
    }
    few, many = compare("One band with many islands", commands).values()
    judge("Times as long", many.seconds / few.seconds, most=13)


def bands_memory():
    line = isohypse(terrain("mountains-10000"), "-i", 100, "--memory", "256M", job="bands")
    (ours,) = compare("Bands of mountains-10000 at 100 with --memory 256M", {"isohypse": line}).values()
    judge("MB resident", ours.megabytes, most=456)


def generalising():
    dem, report = terrain("mountains-4000"), OUTPUT.with_name("report.json")
    cleaning = "--min-prominence", 10, "--smooth", 5, "--simplify", 10
    commands = {
        "--simplify 30": isohypse(dem, "-i", 20, "--simplify", 30),
        "all three, in 256M": isohypse(dem, "-i", 20, *cleaning, "--memory", "256M"),
        "gdal_contour's lines": gdal_contour(dem, "-i", 20),
    }
    simple, clean, peer = compare("Generalising mountains-4000 at 20", commands).values()
    judge("Times as fast, to simplify", peer.seconds / simple.seconds, least=1)
    judge("Times as long, for all three", clean.seconds / peer.seconds, most=2)
    judge("MB resident", clean.megabytes, most=456)
    judge_against_baseline(compare("All three", with_baseline(isohypse(dem, "-i", 20, *cleaning))), 2)
    vertices = []
    for most in (0, 30):
        time_once(isohypse(dem, "-i", 20, "--simplify", most, "--report", report, "--overwrite"))
        vertices.append(json.loads(report.read_text())["vertices"])
    judge("Percent of the vertices", 100 * vertices[1] / vertices[0], most=50)


def topomap():
    """The other jobs have the values that `topomap` chooses for this terrain and scale."""
    dem = terrain("mountains-4000")
    clean = "-i", 20, "--min-prominence", 10, "--min-area", 937.5, "--smooth", 8, "--simplify", 0.5
    commands = {
        "topomap": isohypse(dem, "--scale", 25_000, job="topomap"),
        "contours": isohypse(dem, *clean),
        "bands": isohypse(dem, *clean, job="bands"),
        "tree": isohypse(dem, "--min-prominence", 15, job="tree"),
    }
    whole, *apart = compare("A map of mountains-4000 at 1:25,000", commands).values()
    judge("Times as long as its three jobs", whole.seconds / sum(own.seconds for own in apart), most=1)


def level():
    dem = terrain("mountains-10000")
    commands = {"isohypse": isohypse(dem, "--levels", 1000), "gdal_contour": gdal_contour(dem, "-fl", 1000)}
    ours, peer = compare("mountains-10000, the level 1000", commands).values()
    judge("Times as fast", peer.seconds / ours.seconds, least=1)


def clicks():
    names = ("mountains-10000", "tin-1000000")
    commands = {name: [*CLICKS, terrain(name)] for name in names}
    commands["gdal_contour, the level 1000"] = gdal_contour(terrain(names[0]), "-fl", 1000)
    *ours, peer = compare("The median of 100 queries", commands).values()
    for name, timing in zip(names, ours):
        judge(f"Times as fast, on {name}", peer.seconds / timing.seconds, least=50)


def index_of(name):
    """Not beside its terrain, where the other benchmarks would find it."""
    return OUTPUT.with_name(f"{name}.ihx")


def building(name):
    return [COMMAND, "index", terrain(name), "-o", index_of(name), "--overwrite", "--memory", "256M"]


def index():
    triangles = {"mountains-1265": 2 * 1264**2, "mountains-4000": 2 * 3999**2}
    commands = {name: building(name) for name in triangles}
    commands["gdal_contour at 20"] = gdal_contour(terrain("mountains-4000"), "-i", 20)
    small, large, peer = compare("Building an index with --memory 256M", commands).values()
    few, many = (index_of(name).stat().st_size / count for name, count in triangles.items())
    judge("Times as long, at ten times the size", large.seconds / small.seconds, most=13)
    judge("Times as long as gdal_contour", large.seconds / peer.seconds, most=10)
    judge("MB resident", large.megabytes, most=456)
    judge("Bytes a triangle", many, most=120)
    judge("Percent more than at a tenth of the size", 100 * (many / few - 1), most=10)
    judge_against_baseline(
        compare("In the default budget", with_baseline(building("mountains-4000")[:-2])), 2
    )


def indexed():
    dem, path = terrain(name := "mountains-4000"), index_of(name)
    if not path.exists():
        time_once(building(name))
    for height, least in ((2000, 20), (1000, 5)):
        commands = {"isohypse, in memory": [*LEVEL_SET, path, height]}
        commands["isohypse, to a GeoPackage"] = [*LEVEL_SET, path, height, OUTPUT]
        commands["gdal_contour"] = gdal_contour(dem, "-fl", height)
        ours, _, peer = compare(f"The level {height} of {name}, with its index open", commands).values()
        judge("Times as fast", peer.seconds / ours.seconds, least=least)
    commands = {"with the index": [*CLICKS, path], "without": [*CLICKS, dem]}
    ours, _ = compare(f"The median of 100 queries on {name}", commands).values()
    judge("Times as fast as gdal_contour's level 1000", peer.seconds / ours.seconds, least=40)


def watersheds():
    for name in ("mountains-2000", "rough-2000"):
        commands = {
            "isohypse --min-depth all": isohypse(terrain(name), "--min-depth", "all", job="watersheds"),
            "Whitebox": [*WHITEBOX_PEER, as_float32(name), "basins"],
            "isohypse, every pit kept": isohypse(terrain(name), job="watersheds"),
            "GRASS": [*GRASS, terrain(name), 400, OUTPUT],
        }
        ours, peer, *_ = compare(f"Watersheds of {name}", commands).values()
        judge("Times as fast as Whitebox", peer.seconds / ours.seconds, least=1)
    line = isohypse(terrain("mountains-2000"), job="watersheds")
    judge_against_baseline(compare("Every pit of mountains-2000 kept", with_baseline(line)), 1)


def watersheds_scaling():
    tenfold("mountains-2000", "mountains-6300", 13, job="watersheds")


def large_watersheds():
    line = isohypse(terrain("mountains-16000"), "--min-depth", "all", job="watersheds")
    (ours,) = compare("Watersheds of mountains-16000", {"isohypse": line}, repeats=1).values()
    judge("MB resident", ours.megabytes, most=1224)


def catchment_clicks():
    commands = {"mountains-4000": [*CATCHMENT_CLICKS, terrain("mountains-4000")]}
    (ours,) = compare("The median of 100 catchments, once prepared", commands, repeats=1).values()
    judge("Seconds", ours.seconds, most=0.2)


def streams():
    commands = {
        "isohypse": isohypse(terrain("mountains-2000"), "--min-area", 1e6, job="streams"),
        "Whitebox": [*WHITEBOX_PEER, as_float32("mountains-2000"), "streams", 1111],
    }
    ours, peer = compare("Ordered streams of mountains-2000, from 1 km²", commands).values()
    judge("Times as long", ours.seconds / peer.seconds, most=1.5)


def gauges():
    script = [sys.executable, Path(__file__).with_name("gauges.py")]
    dems = {
        name: [*script, ROOT.parent / "shared/data/dem" / name] for name in ("bigtujunga.tif", "texas.tif")
    }
    compare("Catchments of 200 gauges, here and by Whitebox", dems, repeats=1)


def rain():
    commands = {
        "lakes --rain 50": isohypse(terrain("rough-2000"), "--rain", 50, job="lakes"),
        "watersheds": isohypse(terrain("rough-2000"), job="watersheds"),
    }
    ours, peer = compare("Rain on rough-2000", commands).values()
    judge("Times as long", ours.seconds / peer.seconds, most=1.5)


def rivers_scaling():
    tenfold("mountains-2000", "mountains-6300", 13, "--min-area", 1e6, job="streams")
    tenfold("rough-2000", "rough-6300", 13, "--rain", 50, job="lakes")


def as_float32(name):
    """Whitebox is given a Float32 copy, as it would otherwise write whole numbers."""
    if not (copy := TERRAINS / f"{name}-float32.tif").exists():
        subprocess.run(["gdal_translate", "-q", "-ot", "Float32", terrain(name), copy], check=True)
    return copy


def whitebox_fill(name):
    return [WHITEBOX, "-r=FillDepressionsWangAndLiu", f"--dem={as_float32(name)}", f"-o={RASTER}"]


def filling(dem):
    return [COMMAND, "fill", dem, "-o", RASTER, "--overwrite"]


def fill():
    for name in ("mountains-4000", "rough-4000"):
        commands = {"isohypse fill": filling(terrain(name)), "Whitebox's fill": whitebox_fill(name)}
        commands["isohypse lakes"] = isohypse(terrain(name), job="lakes")
        ours, peer, lakes = compare(f"Filling {name}", commands).values()
        judge("Times as fast, to fill", peer.seconds / ours.seconds, least=4)
        if name == "mountains-4000":
            judge("Times as fast, for lakes", peer.seconds / lakes.seconds, least=2)


def flood():
    dem, levels = terrain("mountains-4000"), ["--levels", *range(350, 2350, 100)]
    commands = {
        "flood --sea": isohypse(dem, "--sea", *levels, job="flood"),
        "bands": isohypse(dem, *levels, job="bands"),
    }
    ours, peer = compare("20 levels on mountains-4000", commands).values()
    judge("Times as long", ours.seconds / peer.seconds, most=1)


def lakes_scaling():
    tenfold("rough-3000", "rough-9500", 13, job="lakes")


def billion_fill():
    (ours,) = compare(
        "Filling mountains-32000", {"isohypse": filling(terrain("mountains-32000"))}, repeats=1
    ).values()
    judge("MB resident", ours.megabytes, most=1224)


def long_paths():
    for names, most, job, *options in (
        (("slope-40000", "slope-640000"), 24, "watersheds"),
        (spirals := ("spiral-2000", "spiral-16000"), 14, "flow", "--at", 0.003, 2.8, "--ends-only"),
        (spirals, 14, "assign", "--table"),
        (spirals, 14, "network", "--straight"),
    ):
        commands = {name: isohypse(terrain(name), *options, job=job) for name in names}
        small, large = compare(" ".join(map(str, [job, *options])), commands).values()
        judge("Times as long", large.seconds / small.seconds, most=most)


def cluster():
    for job, *options in (
        ["contours"],
        ["bands"],
        ["nesting", "--table"],
        ["contours", "--smooth", 5, "--simplify", 10],
    ):
        line = isohypse(terrain("mountains-4000"), "-i", 20, *options, job=job)
        commands = {"one thread": [*line, "--threads", 1], "two workers": [*ON_CLUSTER, *line[1:]]}
        compare(" ".join(map(str, [job, *options, "on mountains-4000 at 20"])), commands)


def wheels():
    line = isohypse(terrain("mountains-4000"), "-i", 20)
    compare("mountains-4000 at 20", {"osgeo": line, "the wheels": ["env", "ISOHYPSE_GDAL=wheels", *line]})


def processing():
    # Linux counts a parent's memory in its child's peak, so QGIS is imported only when the rest is done.
    from support.in_qgis import QGIS_PROCESS, profile_with_plugin

    parameters = ["--", f"INPUT={terrain('mountains-4000')}", "BAND=1", "INTERVAL=20", f"OUTPUT={OUTPUT}"]
    commands = {
        name: [QGIS_PROCESS, "run", name, *parameters] for name in ("isohypse:contours", "gdal:contour")
    }
    commands["QGIS, idle"] = [QGIS_PROCESS, "help", "isohypse:contours"]
    with tempfile.TemporaryDirectory() as folder:
        environment = profile_with_plugin(Path(folder))
        ours, peer, idle = compare(
            "mountains-4000 at 20 in qgis_process", commands, environment=environment
        ).values()
    judge("Times as fast", peer.seconds / ours.seconds, least=2)
    judge("MB over an idle QGIS", ours.megabytes - idle.megabytes, most=1224)


def tenfold(small, large, most, *options, job="contours"):
    commands = {
        name: isohypse(terrain(name), *options, "--memory", "256M", job=job) for name in (small, large)
    }
    title = " ".join(map(str, ["Ten times the size:", job, *options, "--memory 256M"]))
    small, large = compare(
        title, commands, repeats=3 if job == "contours" and "lidar" not in small else 1
    ).values()
    judge("Times as long", large.seconds / small.seconds, most=most)
    judge("MB resident", large.megabytes, most=456)


def scaling():
    tenfold("mountains-3000", "mountains-9500", 12, "-i", 20)


def tin_scaling():
    tenfold("tin-500000", "tin-5000000", 13, "-i", 20)


def tin():
    mesh = terrain("tin-1000000")
    commands = {"isohypse": isohypse(mesh, "-i", 20), "VTK, in memory": [*TIN_PEERS, "vtk", mesh, 20]}
    ours, peer = compare("tin-1000000 at 20", commands).values()
    judge("Times as fast", peer.seconds / ours.seconds, least=2)


def points():
    cloud = terrain("lidar-1000000")
    commands = {
        "isohypse": [COMMAND, "tin", cloud, "-o", OUTPUT.with_suffix(".ply"), "--overwrite"],
        "scipy's Delaunay, in memory": [*TIN_PEERS, "delaunay", cloud],
    }
    ours, peer = compare("Triangulating lidar-1000000", commands).values()
    judge("Times as fast", peer.seconds / ours.seconds, least=3)


def points_scaling():
    tenfold("lidar-2000000", "lidar-20000000", 13, "-i", 1)


def transects():
    commands = {
        name: [COMMAND, "tin", terrain(name), "-o", OUTPUT.with_suffix(".ply"), "--overwrite"]
        for name in ("transects-40000", "transects-400000", "lidar-1000000")
    }
    small, large, lidar = compare("Triangulating survey lines", commands).values()
    judge("Times as long", large.seconds / small.seconds, most=13)
    judge("Times lidar's time a point", large.seconds * 2.5 / lidar.seconds, most=5)


def gridding():
    cloud = terrain("lidar-1000000")
    if not (layer := cloud.with_suffix(".csv")).exists():
        subprocess.run([*TIN_PEERS, "points", cloud, layer], check=True, capture_output=True)
    x, y, _ = np.loadtxt(layer, delimiter=",", skiprows=1).T
    if not (shapes := cloud.with_suffix(".fgb")).exists():
        columns = [word for axis in "XYZ" for word in ("-oo", f"{axis}_POSSIBLE_NAMES={axis.lower()}")]
        subprocess.run(["ogr2ogr", *columns, "-oo", "KEEP_GEOM_COLUMNS=NO", shapes, layer], check=True)
    grid = ["-txe", x.min() // 1, -(-x.max() // 1), "-tye", y.min() // 1, -(-y.max() // 1), "-tr", 1, 1]
    commands = {
        "isohypse": [COMMAND, "dem", cloud, "--cell-size", 1, "-o", RASTER, "--overwrite"],
        "gdal_grid": ["gdal_grid", "-q", "-a", "linear:radius=0", *grid, shapes, RASTER],
    }
    ours, peer = compare("A DEM of lidar-1000000", commands).values()
    judge("Times as fast", peer.seconds / ours.seconds, least=1)


def reading():
    read_all = "import sys; from osgeo import gdal; gdal.Open(sys.argv[1]).ReadAsArray()"
    for layout, options in LAYOUTS.items():
        dem = terrain("mountains-10000", layout, options)
        commands = {
            "isohypse info": [COMMAND, "info", dem],
            "GDAL's ReadAsArray": [sys.executable, "-c", read_all, dem],
            "isohypse, the level 1000": isohypse(dem, "--levels", 1000),
        }
        compare(f"Reading mountains-10000, {layout}", commands)


def billion():
    commands = {"isohypse": isohypse(terrain("mountains-32000"), "-i", 100)}
    (ours,) = compare("mountains-32000 at 100", commands, repeats=1).values()
    judge("MB resident", ours.megabytes, most=1224)


if __name__ == "__main__":
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package is compiled once, as the peers are
    on_dems = (lines, level, scaling, reading, billion, bands, nesting, islands, bands_memory)
    on_dems += (generalising, topomap)
    others = (tin, tin_scaling, points, points_scaling, transects, gridding, clicks, index, indexed)
    water = (fill, flood, lakes_scaling, billion_fill)
    water += (watersheds, watersheds_scaling, large_watersheds, catchment_clicks, long_paths)
    water += (streams, gauges, rain, rivers_scaling)
    jobs = {job.__name__: job for job in (*on_dems, *others, *water, cluster, wheels, processing)}
    wanted = sys.argv[1:] or jobs.keys() - {"billion", "billion_fill", "large_watersheds"}
    if unknown := set(wanted) - jobs.keys():
        sys.exit(f"No such benchmark: {', '.join(unknown)}. Choose from: {', '.join(jobs)}.")
    for name in jobs:
        if name in wanted:
            jobs[name]()
