"""Packs the plugin as QGIS's plugin manager and repository want it: `make zip`."""

import configparser
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CONTENTS = (
    "__init__.py",
    "metadata.txt",
    "LICENSE",
    "README.md",
    "engine/**/*.py",
    "plugin/**/*.py",
    "resources/*.py",
    "docs/*.md",
    "docs/pictures/*.png",
    "resources/help/*",
    "resources/icons/*.svg",
    "resources/models/*.model3",
    "resources/locale/*/LC_MESSAGES/*.mo",
)


def pack(folder):
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"isohypse-{metadata['general']['version']}.zip"
    with zipfile.ZipFile(target, "w") as archive:
        for path in sorted(path for pattern in CONTENTS for path in ROOT.glob(pattern)):
            # With no date and fixed permissions, the same sources give the same zip.
            entry = zipfile.ZipInfo(f"isohypse/{path.relative_to(ROOT).as_posix()}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, path.read_bytes(), zipfile.ZIP_DEFLATED)
    return target


if __name__ == "__main__":
    print(pack(Path(sys.argv[1])))
