"""Reading files that are packed with gzip or in a zip archive, as if they were not.

A member of a zip archive has a path that runs through the archive, such as tiles.zip/east.xyz.
"""

from __future__ import annotations

import gzip
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from ...errors import InputError

# What an archive may have been made for, most likely first. A text file beside lidar is only about it.
_CONTENTS = (
    (".las", ".laz"),
    (".tif", ".tiff", ".img"),
    (".ply", ".2dm", ".slf", ".dxf"),
    (".shp", ".gpkg", ".fgb", ".geojson"),
    (".asc",),
    (".xyz", ".pts"),
    (".csv", ".tsv"),
    (".txt", ".dat", ".pnt", ".prn"),
    (".landxml", ".xml"),
)
_FOR_GDAL = (*_CONTENTS[1], *_CONTENTS[3])
_DAMAGE = (EOFError, zlib.error, zipfile.BadZipFile)


def members_of(path: str) -> list[str]:
    """Return the paths of the terrain's files in a zip archive. Any other file stands for itself."""
    is_gdals = path.lower().endswith((".shp.zip", ".gpkg.zip"))  # which it opens as they are
    if Path(path).suffix.lower() != ".zip" or is_gdals or not Path(path).is_file():
        return [path]
    names = sorted(name for name in _names_in(path) if not name.startswith("__MACOSX"))
    for extensions in _CONTENTS:
        if found := [name for name in names if name.lower().endswith(extensions)]:
            prefix = "/vsizip/" if extensions[0] in _FOR_GDAL else ""
            return [f"{prefix}{path}/{name}" for name in found]
    return [path]


def files_in(folder: str, *, is_lidar_only: bool) -> list[str]:
    """Return the paths of the terrain's files in a folder, by name. Its subfolders are not searched.

    Anything beside lidar is about it, and so is plain text beside any terrain. Other mixtures are refused,
    since one kind may be the output of an earlier job.
    """
    with _reading(folder):
        files = [own for own in Path(folder).iterdir() if not own.name.startswith(".") and own.is_file()]
    # Of copies of one tile, the shortest name comes last, and so is kept.
    files.sort(key=lambda own: (-len(own.name), own.name))
    lidar, *kinds = ([own for own in files if extension_of(own.name) in kind] for kind in _CONTENTS)
    if lidar or is_lidar_only:
        # QGIS leaves a .copc.laz beside each file that it has shown, and people keep a .laz beside its .las.
        return sorted({re.sub(r"(?i)(\.copc)?\.la[sz]$", "", own.name): str(own) for own in lidar}.values())
    if len(present := [own for own in kinds[:-2] if own]) > 1:
        raise InputError(
            f"{folder} holds files of several kinds, such as {present[0][0].name} and {present[1][0].name}. "
            f"Name those of the terrain, as in {Path(folder, '*' + present[0][0].suffix)}."
        )
    return sorted(map(str, next(filter(None, kinds), [])))


def stored_file(path: str) -> str:
    """Return the file on disk that a path is, or is a member of."""
    return _split(path.removeprefix("/vsizip/"))[0]


def is_packed(path: str) -> bool:
    return path.lower().endswith(".gz") or _split(path)[1] is not None


def is_file(path: str) -> bool:
    archive, member = _split(path)
    return os.path.isfile(archive) and (member is None or member in _names_in(archive))  # noqa: PTH113


def extension_of(path: str) -> str:
    """Return a file's extension in lower case, without any .gz."""
    return Path(path.lower().removesuffix(".gz")).suffix


def sidecar_of(path: str, extension: str) -> str | None:
    """Return the path of a file that goes with another, such as its .prj, if there is one."""
    stem = re.sub(r"(?i)(\.[^./\\]*)?(\.gz)?$", "", path, count=1)
    return next(filter(is_file, (stem + spelling(extension) for spelling in (str.lower, str.upper))), None)


def unpacked_size(path: str) -> int:
    archive, member = _split(path)
    size = Path(archive).stat().st_size
    if member is not None:
        with zipfile.ZipFile(archive) as files:
            return files.getinfo(member).file_size
    if is_packed(path) and size > 4:
        with Path(path).open("rb") as file:  # gzip's last four bytes have the size, modulo 4 GB
            file.seek(-4, os.SEEK_END)
            return max(size, int.from_bytes(file.read(), "little"))
    return size


@contextmanager
def open_bytes(path: str) -> Iterator[BinaryIO]:
    """Open any of these files. Errors in reading it become InputError."""
    archive, member = _split(path)
    with _reading(path), ExitStack() as stack:
        file: Any = stack.enter_context(Path(archive).open("rb"))
        if member is not None:
            try:
                file = stack.enter_context(stack.enter_context(zipfile.ZipFile(file)).open(member))
            except (KeyError, RuntimeError) as error:  # such as for want of a password
                raise InputError(f"Cannot read {path}: {error}. Unpack the archive first.") from None
        elif is_packed(path):
            file = stack.enter_context(gzip.GzipFile(fileobj=file))
        yield file


def _split(path: str) -> tuple[str, str | None]:
    found = re.fullmatch(r"(?is)(.*?\.zip)/(.+)", path)
    return (found[1], found[2]) if found and os.path.isfile(found[1]) else (path, None)  # noqa: PTH113


def _names_in(archive: str) -> list[str]:
    with _reading(archive), zipfile.ZipFile(archive) as files:
        return files.namelist()


@contextmanager
def _reading(path: str) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the path.") from None
    except (*_DAMAGE, gzip.BadGzipFile) as error:
        raise InputError(f"Cannot unpack {path}: {error}. It may be cut short or damaged.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from None


def passed_over(path: str) -> list[str]:
    """Return the tables and terrains in an archive that `members_of` leaves out. Plain text is not listed."""
    kinds = tuple(extension for extensions in _CONTENTS[:-2] for extension in extensions)
    if (members := members_of(path)) == [path]:
        return []
    names = (
        name for name in _names_in(path) if name.lower().endswith(kinds) and not name.startswith("__MACOSX")
    )
    return [name for name in names if not any(member.endswith(f"/{name}") for member in members)]
