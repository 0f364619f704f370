"""Writing the formats of drawings, of TELEMAC and of old lidar, from their specifications."""

import json
import struct

import numpy as np

from .meshes import hilly_points


def position(point, corner=0):
    return [(10 * (axis + 1) + corner, float(value)) for axis, value in enumerate(point)]


def face_3d(corners, *more):
    corners = [*corners, corners[-1]][:4]
    return [(0, "3DFACE"), *more, *(group for at, own in enumerate(corners) for group in position(own, at))]


def polyface(vertices, faces, *more):
    groups = [(0, "POLYLINE"), *more, (66, 1), (70, 64), (71, len(vertices)), (72, len(faces))]
    for vertex in vertices:
        groups += [(0, "VERTEX"), *position(vertex), (70, 192)]
    for face in faces:  # a negative number hides an edge
        groups += [(0, "VERTEX"), *position((0, 0, 0)), (70, 128)]
        groups += [(71 + at, int(corner + 1) * (-1) ** at) for at, corner in enumerate(face)]
    return [*groups, (0, "SEQEND")]


def polygon_mesh(rows):
    groups = [(0, "POLYLINE"), (66, 1), (70, 16), (71, len(rows)), (72, len(rows[0]))]
    return [
        *groups,
        *(own for row in rows for at in row for own in [(0, "VERTEX"), *position(at), (70, 64)]),
        (0, "SEQEND"),
    ]


def subdivision_mesh(vertices, faces):
    numbers = [int(number) for face in faces for number in (len(face), *face)]
    groups = [
        (0, "MESH"),
        (71, 2),
        (91, 0),
        (92, len(vertices)),
        *(own for at in vertices for own in position(at)),
    ]
    return [*groups, (93, len(numbers)), *((90, own) for own in numbers), (94, 0), (95, 0)]


def write_dxf(path, entities, *, blocks=(), header=(), layout="text", encoding="cp1252"):
    """`layout` is "text", "binary", or "old binary", whose codes have one byte."""
    sections = {"HEADER": header, "BLOCKS": blocks, "ENTITIES": entities}
    groups = [
        own for name, body in sections.items() for own in [(0, "SECTION"), (2, name), *body, (0, "ENDSEC")]
    ]
    groups.append((0, "EOF"))
    if layout == "text":
        path.write_bytes("".join(f"{code:3}\r\n{value}\r\n" for code, value in groups).encode(encoding))
        return path
    data = b"AutoCAD Binary DXF\r\n\x1a\0"
    for code, value in groups:
        data += struct.pack("<H" if layout == "binary" else "B", code)
        kind = "<d" if isinstance(value, float) else "<i" if code >= 90 else "<h"
        data += value.encode(encoding) + b"\0" if isinstance(value, str) else struct.pack(kind, value)
    path.write_bytes(data)
    return path


def write_selafin(path, vertices, faces, *, order=">", real="f8", origin=(0, 0), date=None):
    """It has two time steps. The free surface lies 5 above the bottom, and 6 in the second."""
    x, y, z = (np.asarray(vertices) - [*origin, 0]).T
    whole, real = f"{order}i4", order + real
    parameters = [1, 0, *origin, 0, 0, 0, 0, 0, int(bool(date))]
    records = [
        b"A river".ljust(72) + (b"SERAFIND" if real.endswith("8") else b"SERAFIN "),
        np.array([2, 0], whole),
    ]
    records += [name.ljust(16) + b"M".ljust(16) for name in (b"FREE SURFACE", b"BOTTOM")]
    records += [np.array(own, whole) for own in (parameters, *([date] if date else []))]
    records += [
        np.array(own, whole) for own in ([len(faces), len(x), 3, 1], np.add(faces, 1), np.zeros(len(x)))
    ]
    records += [np.array(own, real) for own in (x, y, [0], z + 5, z, [60], z + 6, z)]
    with path.open("wb") as file:
        for data in map(bytes, records):
            file.write((size := struct.pack(f"{order}i", len(data))) + data + size)
    return path


def write_las_with_keys(path, keys, doubles=(), classes=2):
    """`keys` has the value of each GeoTIFF key, or for a double its index."""
    import laspy

    rows = [(key, 34736 * (3078 <= key <= 3095), 1, value) for key, value in keys.items()]
    cloud = laspy.create(point_format=1, file_version="1.2")
    cloud.header.offsets = hilly_points()[0].round()
    for record, data in (
        (34735, np.array([(1, 1, 0, len(rows)), *rows], "<u2")),
        (34736, np.array(doubles, "<f8")),
    ):
        if keys and data.size:
            cloud.vlrs.append(laspy.VLR("LASF_Projection", record, "", data.tobytes()))
    cloud.x, cloud.y, cloud.z = hilly_points().T
    cloud.classification = np.broadcast_to(classes, len(cloud.x))
    cloud.write(path)
    return path


def write_ept(folder, points):
    """An Entwine point tile set of one node, in which all points are ground. Returns its description."""
    offset, scale = points.mean(axis=0).round(), 0.001
    rows = np.zeros(len(points), [("xyz", "<i4", 3), ("class", "u1")])
    rows["xyz"], rows["class"] = np.round((points - offset) / scale), 2
    schema = [
        {"name": name, "type": "signed", "size": 4, "scale": scale, "offset": at}
        for name, at in zip("XYZ", offset)
    ]
    schema.append({"name": "Classification", "type": "unsigned", "size": 1})
    about = {
        "bounds": [*(offset - 200), *(offset + 200)],
        "boundsConforming": [*points.min(axis=0), *points.max(axis=0)],
    }
    about |= {
        "dataType": "binary",
        "hierarchyType": "json",
        "points": len(points),
        "schema": schema,
        "span": 128,
    }
    about |= {"srs": {"authority": "EPSG", "horizontal": "32611"}, "version": "1.0.0"}
    for name, data in {
        "ept-data/0-0-0-0.bin": rows.tobytes(),
        "ept-hierarchy/0-0-0-0.json": json.dumps({"0-0-0-0": len(points)}).encode(),
        "ept.json": json.dumps(about).encode(),
    }.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    return folder / "ept.json"
