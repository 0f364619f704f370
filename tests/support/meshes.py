"""TINs for tests, and the files that people keep them in."""

from __future__ import annotations

import struct

import numpy as np
from scipy.spatial import Delaunay

from .bindings import files
from .terrains import hills

SITE = np.array([400_000, 3_800_000, 0])  # in EPSG:32611


def awkward_mesh(seed, most=70):
    """Whole coordinates and few heights, in any order and winding; most seeds have holes and pinches too."""
    random = np.random.default_rng(seed)
    side = int(random.choice([6, 12, 40]))
    corners = [[0, 0], [0, side], [side, 0]]
    xy = np.unique(np.vstack([corners, random.integers(0, side + 1, (random.integers(1, most), 2))]), axis=0)
    heights = random.integers(0, random.integers(2, 7), len(xy))
    if seed % 3 == 0:  # terraces, for deep nesting
        inward = np.minimum(xy, side - xy).min(axis=1) * 11 // side
        heights = np.where(random.random(len(xy)) < 0.85, random.integers(0, 6, 6)[inward], heights)
    faces = Delaunay(xy).simplices
    faces = faces[random.random(len(faces)) >= random.choice([0, 0.03, 0.1, 0.4])]
    return np.column_stack([xy, heights]).astype(float), random.permuted(random.permutation(faces), axis=1)


def hilly_points(count=60, seed=0):
    """On a site 100 m square, with heights between about 0 and 100 and no ties."""
    xy = np.random.default_rng(seed).random((count, 2)) * 100
    heights = 50 + 30 * np.sin(xy[:, 0] / 11) * np.cos(xy[:, 1] / 9) + xy[:, 0] / 5
    return np.round(np.column_stack([xy, heights]) + SITE, 3)


def hilly_mesh(count=60, seed=0):
    points = hilly_points(count, seed)
    return points, Delaunay((points - SITE)[:, :2]).simplices


def write_ply(path, vertices, faces, layout="ascii", axes="xyz", crs="EPSG:32611"):
    """With properties and elements that a reader must pass over."""
    header = [
        *("ply", f"format {layout} 1.0", f"comment crs: {crs}", f"element vertex {len(vertices)}"),
        *("property uchar red", *(f"property double {axis}" for axis in axes), "property float depth"),
        *(f"element face {len(faces)}", "property short part", "property list uchar uint vertex_indices"),
        *("property list ushort float texcoord", "element edge 1", "property int vertex1", "end_header\n"),
    ]
    rows = [("Bdddf", [7, *vertex, 100 - round(vertex[2])]) for vertex in np.asarray(vertices).tolist()]
    rows += [(f"hB{len(face)}IH2f", [-1, len(face), *map(int, face), 2, 0.5, 0.5]) for face in faces]
    rows.append(("i", [0]))
    if layout == "ascii":
        body = "".join(" ".join(map(repr, values)) + "\n" for _, values in rows).encode()
    else:
        body = b"".join(struct.pack("<>"["big" in layout] + types, *values) for types, values in rows)
    path.write_bytes("\n".join(header).encode() + body)
    return path


def write_2dm(path, vertices, faces):
    """With gaps in its numbering."""
    cards = [
        f"E{len(face)}{'TQ'[len(face) - 3]} {2 * number + 5} {' '.join(str(3 * at + 2) for at in face)} 1"
        for number, face in enumerate(faces)
    ]
    cards += [
        f"ND {3 * at + 2} {x!r} {y!r} {z!r}" for at, (x, y, z) in enumerate(np.asarray(vertices).tolist())
    ]
    path.write_text("\n".join(["MESH2D", *cards, "E2L 1 2 5 1", "NS 2 -5\n"]))
    return path


def landxml_surface(vertices, faces, name="ground", hidden=()):
    points = (
        f'<P id="{2 * at + 9}">{y!r} {x!r} {z!r}</P>'
        for at, (x, y, z) in enumerate(np.asarray(vertices).tolist())
    )
    rows = (
        f"<F{flag}>{' '.join(str(2 * at + 9) for at in face)}</F>"
        for flag, some in ((' n="0 0 0"', faces), (' i="1"', hidden))
        for face in some
    )
    body = "\n".join(["<Pnts>", *points, "</Pnts><Faces>", *rows, "</Faces>"])
    return f'<Surface name="{name}"><Definition surfType="TIN">{body}</Definition></Surface>'


def write_landxml(
    path, *surfaces, units='<Metric linearUnit="meter"/>', crs='<CoordinateSystem epsgCode="32611"/>'
):
    path.write_text(
        '<?xml version="1.0"?>\n<LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2">\n'
        f"<Units>{units}</Units>{crs}<Surfaces>{''.join(surfaces)}</Surfaces></LandXML>\n"
    )
    return path


def wkt_path(points):
    return "(" + ",".join(" ".join(map(repr, point)) for point in np.asarray(points, float).tolist()) + ")"


def wkt_faces(vertices, faces):
    return [f"({wkt_path(vertices[[*face, face[0]]])})" for face in faces]


def write_layer(path, geometries, *, name="ground", crs="EPSG:32611", is_mixed=False, options=(), **fields):
    """From WKT. A GeoPackage that exists gets another layer."""
    drivers = {".gpkg": "GPKG", ".shp": "ESRI Shapefile", ".fgb": "FlatGeobuf", ".geojson": "GeoJSON"}
    files.write_features(path, drivers[path.suffix], name, crs, geometries, is_mixed, options, fields)
    return path


def write_points(path, points, **options):
    return write_layer(
        path, [f"POINT {'Z' * (len(point) == 3)} {wkt_path([point])}" for point in points], **options
    )


def write_lidar(path):
    """Ground points over `hills`, in LAS or LAZ."""
    import laspy

    rows, columns = np.indices(hills().shape).reshape(2, -1)
    cloud = laspy.create(point_format=0)
    cloud.x, cloud.y = 10 * np.array([columns, rows]) + np.random.default_rng(0).uniform(
        -3, 3, (2, len(rows))
    )
    cloud.z, cloud.classification = hills().ravel(), np.full(len(rows), 2)
    cloud.write(path)
    return path
