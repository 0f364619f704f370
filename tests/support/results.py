"""Results as plain lists of features, whether they come from the library or from a file."""

from __future__ import annotations

from types import SimpleNamespace

import numpy as np
import shapely

from isohypse.engine import Feedback, contours, terrain_from_array, tin

from .bindings import files


class Notes(Feedback):
    """Keeps what a job says."""

    def __init__(self):
        self.fractions, self.information, self.warnings = [], [], []

    def progress(self, fraction):
        self.fractions.append(fraction)

    def inform(self, message):
        self.information.append(message)

    def warn(self, message):
        self.warnings.append(message)


def features(layer):
    """Each feature as an object with its fields as attributes, and its vertices as `points`."""
    return [
        SimpleNamespace(**dict(zip(layer.fields, row)), points=batch.coordinates[start:stop])
        for batch in layer
        for row, start, stop in zip(batch.rows(), batch.offsets, batch.offsets[1:])
    ]


def shapes_of(job, terrain, **options):
    """As `features`, with each one's geometry as a shapely `shape`."""
    options.setdefault("feedback", Notes())
    return shapes_in(job(terrain, **options))


def shapes_in(layer):
    return [
        SimpleNamespace(**dict(zip(layer.fields, row)), shape=shape)
        for batch in layer
        for row, shape in zip(batch.rows(), batch.to_shapely())
    ]


def lines_of(heights, *, transform=None, crs=None, **options):
    return contours_of(terrain_from_array(heights, transform=transform, crs=crs), **options)


def contours_of(terrain, **options):
    options.setdefault("feedback", Notes())
    return features(contours(terrain, **options))


def triangles_of(terrain, job=tin, **options):
    """The corners of each triangle, by its id."""
    options.setdefault("feedback", Notes())
    return {triangle.id: triangle.points[:3] for triangle in features(job(terrain, **options))}


def as_set(triangles, digits=9):
    """Triangles in a form that does not depend on their order or that of their corners."""
    return {frozenset(map(tuple, np.round(corners, digits).tolist())) for corners in triangles}


def read_features(path, layer=None):
    """As `features`, read back through OGR."""
    return [
        SimpleNamespace(**fields, points=_points_of(shape)) for fields, shape in files.read_rows(path, layer)
    ]


def read_shapes(path, layer=None):
    """As `shapes_in`, read back through OGR."""
    return [SimpleNamespace(**fields, shape=shape) for fields, shape in files.read_rows(path, layer)]


def _points_of(shape):
    first = shapely.get_geometry(shape, 0)
    return shapely.get_coordinates(getattr(first, "exterior", first), include_z=shape.has_z)


def as_shapely(lines):
    return np.array([shapely.LineString(line.points) for line in lines])


def plain(lines):
    """In a form that `==` compares exactly."""
    return [{**vars(line), "points": line.points.tolist()} for line in lines]


def in_any_order(lines, *names):
    """As `plain`, whatever the order of the lines and wherever a closed one begins."""

    def described(line):
        points = [tuple(point) for point in line.points.round(9).tolist()][line.closed :]
        turn = points.index(min(points)) * line.closed
        return points[turn:] + points[:turn], [vars(line)[name] for name in names or ("elev", "closed")]

    return sorted(map(described, lines))


def snapshot(folder):
    """Everything in a folder, hidden or not."""
    return {path.name: path.read_bytes() if path.is_file() else None for path in folder.iterdir()}
