"""What the readers of TINs and points have in common."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...errors import InputError, option
from ...runtime.job import Job
from ...terrain.points.breaklines import Lines
from ...terrain.points.cloud import Points
from ...terrain.terrain import InputFile
from ...terrain.tin.mesh import Mesh
from ..files.archives import stored_file
from .declared_crs import DeclaredCrs
from .options import BAND, CLASSES, COLUMNS, Z_FIELD


class Choices(NamedTuple):
    """The options that select what is read from a file. One that was not given is None."""

    band: int | None
    z_field: str | None
    columns: Sequence[str] | None
    classes: Sequence[int] | None
    has_own_crs: bool = False  # whether the user assigned a CRS, which replaces the file's
    use_lines: bool | None = None
    is_field_taken: bool = False  # whether spot heights have `z_field`, so that the terrain need not

    @classmethod
    def checked(
        cls,
        band: int,
        z_field: str | None,
        columns: Sequence[str | int] | None,
        classes: Iterable[int] | None,
    ) -> Choices:
        band, z_field, names = BAND.checked(band), Z_FIELD.checked(z_field), COLUMNS.checked(columns)
        if names and z_field:
            raise InputError(
                f"The height is named twice. Give {option('columns')} or {option('z_field')} but not both."
            )
        return cls(None if band == 1 else band, z_field or None, names, CLASSES.checked(classes))

    def check_taken(self, path: str, taken: Collection[str]) -> None:
        """Raise if an option was given that no reader used, since ignoring it would mislead."""
        taken = {*taken, "z_field"} if self.is_field_taken else taken
        for name in _USES:
            if getattr(self, name) is not None and name not in taken:
                raise InputError(
                    f"{path} has no use for {option(name)}, which is for {_USES[name]}. Leave it out."
                )


_USES = {
    "band": "rasters",
    "z_field": "files whose points, vertices or faces have fields",
    "columns": "tables of text",
    "classes": "LAS and LAZ",
    "use_lines": "vector files and drawings that have lines",
}


class Input(NamedTuple):
    """A file of faces or points whose header has been read. The rest is read when a job needs it."""

    content: Mesh | Points
    declared: DeclaredCrs
    files: tuple[InputFile, ...]
    takes: tuple[str, ...] = ()  # the names of the `Choices` that its reader used
    breaklines: Callable[[Job], Lines] | None = None  # that the file has with its points
    contours: tuple[Callable[[Job], Lines], ...] = ()  # each reads a layer of contour lines

    @classmethod
    def of_file(cls, path: str, content: Mesh | Points, declared: DeclaredCrs, *takes: str) -> Input:
        return cls(content, declared, (InputFile(stored_file(path)), *declared.files), takes)


def split_layer(source: str) -> tuple[str, str | None]:
    """Split a source such as `areas.gpkg|layername=lakes`, in QGIS's notation, into path and layer name."""
    path, _, layer = source.partition("|layername=")
    return path, layer or None


def choose(names: Sequence[str], wanted: str, path: str, noun: str) -> int:
    """Return the index of `wanted` in `names`. Case is ignored unless there is an exact match."""
    for spelling in (str.strip, lambda name: name.strip().lower()):
        if spelling(wanted) in (spelled := [spelling(name) for name in names]):
            return spelled.index(spelling(wanted))
    known = ", ".join(name.strip() for name in names) or "none"
    raise InputError(f"{path} has no {noun} named {wanted}. It has: {known}.")


def shared_field(name: str | None, fields: Iterable[object]) -> int | None:
    """Return the number of a field that was named for another layer, if this one has it too."""
    names = [str(own) for own in fields]
    return choose(names, name, "", "field") if name and name.lower() in map(str.lower, names) else None


def vertex_means(size: int, vertex: Ints, values: Floats) -> Floats:
    """Return the mean of the finite values at each of `size` vertices, or NaN where there is none."""
    counts = np.isfinite(values) & (vertex >= 0) & (vertex < size)
    with np.errstate(invalid="ignore"):
        means: Floats = np.bincount(vertex[counts], values[counts], size) / np.bincount(
            vertex[counts], minlength=size
        )
    return means
