"""Reading the ground of a drawing: its faces, or if it has none its points, or else its lines.

Faces are 3DFACE entities, polyface and polygon meshes, and MESH entities, also within blocks. GDAL leaves
some of these out without an error, and takes fills for faces. Nothing in paper space is ground.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import compress, islice, product
from typing import Any, NamedTuple

import numpy as np

from ....arrays import Floats
from ....errors import InputError
from ....features import wkb
from ....runtime.job import Job
from ....runtime.limits import LIMITS
from ....terrain.points.cloud import Points
from ....terrain.tin.mesh import Chunk, Mesh, Polygons
from ...gdal.features import layers_of
from ...gdal.interface import VectorLayer
from ..declared_crs import crs_beside
from ..inputs import Choices, Input, split_layer
from ..layers import noting_unused_lines, with_lines
from .dxf_groups import Entity, entities_of, plain_name

_WHOLE_DRAWING = "entities"  # GDAL's name for it
_POLYGON_MESH, _POLYFACE, _IS_VERTEX, _IS_FACE = 16, 64, 64, 128  # flags of a POLYLINE, and of a VERTEX
_CLOSED_DOWN, _CLOSED_ACROSS = 1, 32
_LINES = ("LINE", "LWPOLYLINE", "POLYLINE", "SPLINE")
_DEEPEST_BLOCK = 16
_MOST_COPIES = 1 << 20  # of a face, by blocks within blocks or in rows and columns

Face = list[Sequence[float]]  # its corners


class _Item(NamedTuple):
    """One entity of the ground."""

    layer: str
    faces: list[Face]
    point: Sequence[float] | None = None
    is_in_block: bool = False


def open_dxf(source: str, choices: Choices) -> Input:
    """Faces that are only in blocks count only where there are no other points: they may be symbols."""
    path, name = split_layer(source)
    layer = None if name in (None, _WHOLE_DRAWING) else plain_name(name or "")
    found, layers = set(), set()  # the first holds pairs: whether an item has faces, and is in a block
    for item in (drawing := _Drawing(path, lambda _: None)).items():
        layers.add(item.layer)
        if layer in (None, item.layer):
            found.add((bool(item.faces), item.is_in_block))
        if (True, False) in found:
            break
    content: Mesh | Points = Points(source, partial(_points, path, layer))
    if (True, False) in found or ((True, True) in found and (False, False) not in found):
        content = Mesh(source, partial(_faces, path, layer))
    opened = Input.of_file(path, content, crs_beside(path))
    if (choices.use_lines or not found) and (lines := _layers_of_lines(path, name)):
        return with_lines(opened, lines, choices)
    if found:
        has_lines = any(layer in (None, own) for own in drawing.layers_with_lines)
        return noting_unused_lines(opened) if has_lines and isinstance(content, Points) else opened
    others = f" These layers have some: {', '.join(sorted(layers))}." if layers else ""
    raise InputError(
        f"{source} has no points or faces.{others} Explode blocks into points and solids into faces."
    )


def _layers_of_lines(path: str, name: str | None) -> list[VectorLayer]:
    """GDAL reads the lines, as it draws arcs and splines. It cannot open every drawing."""
    try:
        return [own for own in layers_of(path, name) if wkb.LINE_STRING in own.kinds]
    except InputError:
        return []


def _items(path: str, layer: str | None, job: Job) -> Iterator[_Item]:
    def progress(share: float) -> None:
        job.progress.check()
        job.progress.advance(share, 1)

    return (item for item in _Drawing(path, progress).items() if layer in (None, item.layer))


def _faces(path: str, layer: str | None, job: Job) -> Iterator[Chunk]:
    faces = (face for item in _items(path, layer, job) for face in item.faces)
    while some := list(islice(faces, LIMITS.mesh_chunk_rows // 8 + 1)):
        yield Polygons(np.array([corner for face in some for corner in face]), np.array(list(map(len, some))))


def _points(path: str, layer: str | None, job: Job) -> Iterator[Floats]:
    points = (item.point for item in _items(path, layer, job) if item.point)
    while some := list(islice(points, LIMITS.mesh_chunk_rows)):
        yield np.array(some)


class _Drawing:
    """One pass over a file. Blocks come before the entities that insert them."""

    def __init__(self, path: str, progress: Callable[[float], None]) -> None:
        self._path, self._entities = path, entities_of(path, progress)
        self._blocks: dict[
            str, tuple[Sequence[float], list[list[Entity]]]
        ] = {}  # the base point, and the content
        self.layers_with_lines: set[str] = set()
        self._block_faces: dict[str, list[_Item]] = {}

    def items(self) -> Iterator[_Item]:
        section, block = "", list[list[Entity]]()
        for entities in self._with_vertices():
            kind, values = entities[0].kind, dict(entities[0].groups)
            try:
                if kind == "SECTION":
                    section = str(entities[0].groups[0][1]).strip().upper()
                elif kind == "BLOCK":
                    self._blocks[plain_name(values.get(2, ""))] = _position(values), (block := [])
                elif section == "BLOCKS" and kind in ("3DFACE", "POLYLINE", "MESH", "INSERT", "POINT"):
                    block.append(entities)
                elif section == "ENTITIES" and not int(values.get(67, 0)):
                    if kind in _LINES:
                        self.layers_with_lines.add(plain_name(values.get(8, "0")))
                    yield from self._items_of(entities, values, 0)
            except (ValueError, LookupError, OverflowError):
                raise InputError(
                    f"Cannot read the {kind} on line {entities[0].line:,} of {self._path}: a number is "
                    "missing or wrong. Correct or remove it."
                ) from None

    def _with_vertices(self) -> Iterator[list[Entity]]:
        """Yield each entity with the VERTEX entities that follow it."""
        group: list[Entity] = []
        for entity in self._entities:
            if group and entity.kind != "VERTEX":
                yield group
                group = []
            group.append(entity)
        yield from filter(None, [group])

    def _items_of(self, entities: list[Entity], values: dict[int, Any], depth: int) -> Iterator[_Item]:
        kind, layer = entities[0].kind, plain_name(values.get(8, "0"))
        if kind == "POINT":
            yield _Item(layer, [], _position(values))
        elif kind == "INSERT":
            for item in self._inserted(values, depth):
                yield item._replace(layer=layer) if item.layer == "0" or not depth else item
        elif faces := _faces_of(entities, values):
            yield _Item(layer, faces)

    def _inserted(self, values: dict[int, Any], depth: int) -> Iterator[_Item]:
        if (name := plain_name(values.get(2, ""))) not in self._blocks:
            return
        base, content = self._blocks[name]
        if depth > _DEEPEST_BLOCK:
            raise ValueError
        if name not in self._block_faces:
            self._block_faces[name] = [
                item for own in content for item in self._items_of(own, dict(own[0].groups), depth + 1)
            ]
        items, columns, rows = (
            self._block_faces[name],
            *(max(1, int(values.get(code, 1))) for code in (70, 71)),
        )
        if len(items) * columns * rows > _MOST_COPIES:
            raise ValueError
        for column, row in product(range(columns), range(rows)) if items else ():
            place = _placing(values, base, column, row)
            for item in items:
                point = item.point and place([item.point])[0]
                yield _Item(item.layer, list(map(place, item.faces)), point, is_in_block=True)


def _position(values: Mapping[int, Any], corner: int = 0) -> tuple[float, float, float]:
    return (
        float(values.get(10 + corner, 0)),
        float(values.get(20 + corner, 0)),
        float(values.get(30 + corner, 0)),
    )


def _faces_of(entities: list[Entity], values: dict[int, Any]) -> list[Face]:
    kind, flags = entities[0].kind, int(values.get(70, 0)) if entities[0].kind == "POLYLINE" else 0
    faces: list[Face] = []
    if kind == "3DFACE":
        faces = [[_position(values, corner) for corner in range(4 if 13 in values else 3)]]
    elif kind == "MESH":
        faces = _subdivision_mesh(entities[0])
    elif flags & _POLYFACE:
        faces = _polyface([dict(vertex.groups) for vertex in entities[1:]])
    elif flags & _POLYGON_MESH:
        faces = _polygon_mesh(values, [dict(vertex.groups) for vertex in entities[1:]])
    # A triangle is often written as a quad that has one corner twice.
    return [face if len(own := list(dict.fromkeys(face))) < 3 else own for face in faces if len(face) >= 3]


def _polyface(vertices: list[dict[int, Any]]) -> list[Face]:
    """Its faces are VERTEX entities too. They number the others from 1, with a sign that hides an edge."""
    is_face = [int(own.get(70, 0)) & (_IS_VERTEX | _IS_FACE) == _IS_FACE for own in vertices]
    points = [_position(own) for own, skipped in zip(vertices, is_face) if not skipped]
    numbers = (
        [abs(int(own.get(code, 0))) for code in (71, 72, 73, 74)] for own in compress(vertices, is_face)
    )
    return [[points[number - 1] for number in face if number] for face in numbers]


def _polygon_mesh(values: dict[int, Any], vertices: list[dict[int, Any]]) -> list[Face]:
    """It is rows and columns of vertices. If it is smoothed, the fitted ones follow those of the frame."""
    fitted = [own for own in vertices if int(own.get(70, 0)) & 8]
    rows, columns = (int(values[code]) for code in ((73, 74) if fitted else (71, 72)))
    points, flags = list(map(_position, fitted or vertices)), int(values[70])
    if len(points) != rows * columns:
        raise ValueError
    return [
        [
            points[(row + down) % rows * columns + (column + across) % columns]
            for down, across in ((0, 0), (0, 1), (1, 1), (1, 0))
        ]
        for row in range(rows - (not flags & _CLOSED_DOWN))
        for column in range(columns - (not flags & _CLOSED_ACROSS))
    ]


def _subdivision_mesh(entity: Entity) -> list[Face]:
    """It has a count and the vertices, and then a count and a list: each face's size, and its corners."""
    codes, values = (list(own) for own in zip(*entity.groups))
    at_faces = codes.index(93)
    at_vertices = max(at for at in range(at_faces) if codes[at] == 92)
    coordinates = list(map(float, values[at_vertices + 1 : at_faces]))
    points = list(zip(coordinates[0::3], coordinates[1::3], coordinates[2::3]))
    numbers = iter(map(int, values[at_faces + 1 :][: int(values[at_faces])]))
    return [[points[corner] for corner in islice(numbers, size)] for size in numbers]


def _placing(values: dict[int, Any], base: Sequence[float], column: int, row: int) -> Callable[[Face], Face]:
    """Return the function that moves a block's face to where one copy of an INSERT puts it."""
    scale = [float(values.get(code, 1)) for code in (41, 42, 43)]
    angle = math.radians(float(values.get(50, 0)))
    step = [column * float(values.get(44, 0)), row * float(values.get(45, 0)), 0]
    cosine, sine = math.cos(angle), math.sin(angle)
    turn = np.array([[cosine, sine, 0], [-sine, cosine, 0], [0, 0, 1]])
    axes = _object_axes(np.array([float(values.get(code, code == 230)) for code in (210, 220, 230)]))
    return lambda face: list(
        map(tuple, (((np.subtract(face, base) * scale + step) @ turn + _position(values)) @ axes).tolist())
    )


def _object_axes(normal: Floats) -> Floats:
    """Return the axes of the plane that an entity lies in, by AutoCAD's arbitrary axis algorithm."""
    if not (length := np.linalg.norm(normal)) > 0:
        raise ValueError
    z = normal / length
    x = np.cross([0, 1, 0] if np.abs(z[:2]).max() < 1 / 64 else [0, 0, 1], z)
    axes = np.array([x, np.cross(z, x), z], np.float64)
    unit_axes: Floats = axes / np.linalg.norm(axes, axis=1, keepdims=True)
    return unit_axes
