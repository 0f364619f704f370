"""One level from an open index, once another has warmed the libraries: level_set.py INDEX LEVEL [OUTPUT]"""

import sys
import time
from pathlib import Path

from isohypse.engine import levelset, open_terrain, write


def vertices_at(terrain, level, output=None):
    layer = levelset(terrain, levels=[level])
    return write(layer, output).vertices if output else sum(len(batch.coordinates) for batch in layer)


if __name__ == "__main__":
    path, level, *output = sys.argv[1:]
    with open_terrain(path) as terrain:
        vertices_at(terrain, float(level) + 100, *output)
        for file in output:
            Path(file).unlink()
        before, started = terrain.index_finder.own.pages.bytes_read, time.perf_counter()
        vertices = vertices_at(terrain, level, *output)
        print(f"seconds: {time.perf_counter() - started}")
        read = terrain.index_finder.own.pages.bytes_read - before
    print(f"note: {vertices:,} vertices, and {read / vertices:.0f} bytes read for each")
