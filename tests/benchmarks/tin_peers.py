"""Peers that work on a TIN in memory. Each prints the seconds of that work alone.

tin_peers.py vtk TIN.ply INTERVAL
tin_peers.py delaunay POINTS.las
tin_peers.py points POINTS.las OUTPUT.csv      writes them as a table
"""

import re
import sys
import time
from pathlib import Path

import numpy as np


def read(path):
    """Only the layout that the benchmarks' own terrains have."""
    if path.endswith(".las"):
        import laspy

        return laspy.read(path).xyz, None
    header, _, body = Path(path).read_bytes().partition(b"end_header\n")
    count = int(re.search(rb"element vertex (\d+)", header)[1])
    vertices = np.frombuffer(body, "<f8", 3 * count).reshape(-1, 3)
    return vertices, np.frombuffer(body, [("size", "u1"), ("corners", "<i4", 3)], offset=vertices.nbytes)[
        "corners"
    ]


def vtk(vertices, faces, interval):
    from vtkmodules.util.numpy_support import numpy_to_vtk, numpy_to_vtkIdTypeArray
    from vtkmodules.vtkCommonCore import vtkPoints
    from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkPolyData
    from vtkmodules.vtkFiltersCore import vtkContourFilter, vtkStripper

    points, cells, mesh, heights = vtkPoints(), vtkCellArray(), vtkPolyData(), vertices[:, 2]
    points.SetData(numpy_to_vtk(vertices, deep=True))
    cells.SetData(3, numpy_to_vtkIdTypeArray(faces.astype(np.int64).ravel(), deep=True))
    mesh.SetPoints(points)
    mesh.SetPolys(cells)
    mesh.GetPointData().SetScalars(numpy_to_vtk(heights, deep=True))

    contour, stripper, step = vtkContourFilter(), vtkStripper(), float(interval)
    contour.SetInputData(mesh)
    for number, level in enumerate(
        step * np.arange(np.ceil(heights.min() / step), heights.max() // step + 1)
    ):
        contour.SetValue(number, level)
    stripper.SetInputConnection(contour.GetOutputPort())
    return stripper.Update


def delaunay(vertices, _faces):
    from scipy.spatial import Delaunay

    xy = vertices[:, :2] - vertices[:, :2].mean(axis=0)
    return lambda: Delaunay(xy)


def points(vertices, _faces, output):
    return lambda: np.savetxt(output, vertices, "%.3f", ",", header="x,y,z", comments="")


if __name__ == "__main__":
    work = {"vtk": vtk, "delaunay": delaunay, "points": points}[sys.argv[1]](
        *read(sys.argv[2]), *sys.argv[3:]
    )
    started = time.perf_counter()
    work()
    print(f"seconds: {time.perf_counter() - started}")
