"""The sizes of blocks, batches and pages, in one object.

None of them depends on the memory budget or the number of threads. That is why a job gives the same features
in the same order on any computer. Tests override them with tiny values, so that every small terrain has seams
and takes the paths that only huge ones otherwise would. Read a limit where it is used, and keep no copy.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass


@dataclass
class Limits:
    # Blocks of a terrain. The side of a grid's block is counted in squares.
    grid_block_side: int = 256  # for blocks that are loaded as linked triangles
    drainage_block_side: int = 336  # for routing water over all of it; as many as fit a thread's memory
    basin_block_side: int = 512  # for finding its basins; a multiple of a raster's tiles
    tracing_block_side: int = 500  # for the grid's own contour tracer
    query_block_side: int = 256  # for following one contour
    indexed_query_block_side: int = 64  # for locating a point in an indexed grid
    tin_block_triangles: int = 1 << 16
    delaunay_tile_points: int = 1 << 16  # about so many points are triangulated together
    block_crossings: int = 500_000  # a block with more is traced in parts, which bounds a thread's memory
    round_rows: int = 100_000  # rows of partial maps that are collected for one round of stitching

    # Batches on their way to a writer.
    batch_vertices: int = 1 << 17
    batch_triangles: int = 1 << 15
    feature_vertices: int = 1_000_000  # a longer line is cut, in jobs that have no option for this
    raster_tile_side: int = 256  # in samples; GeoTIFF needs a multiple of 16
    sampling_window_side: int = 512  # in cells, of a raster that is sampled from triangles
    rtree_sorted_features: int = 1 << 16  # features that a GeoPackage's spatial index sorts together

    # Chunks on their way from a reader.
    survey_chunk_side: int = 1024  # in samples, for the first pass over a DEM
    survey_copy_columns: int = 256  # the width of a tile in the scratch copy of a slow raster
    mesh_chunk_rows: int = 1 << 17  # vertices or faces
    text_chunk_characters: int = 1 << 21
    vector_chunk_bytes: int = 1 << 22
    vector_page_features: int = 200_000  # pyogrio opens the file anew for each page

    # Work that does not fit in memory at once.
    sort_page_rows: int = 256  # keys that the external merge reads from a run at a time
    lookup_page_bytes: int = 1 << 25  # how much of its table an external lookup reads at a time
    weld_group_rows: int = 1 << 16  # points or half-edges that are matched in memory together
    candidate_pairs: int = 1 << 18  # pairs, such as of a box and a point, that are tested together

    # The index. A file records the values that it was written with.
    index_page_bytes: int = 4096
    index_tile_side: int = 32  # in samples
    leaf_triangles: int = 4096  # in a leaf of a persistent B-tree that is searched for single contours
    level_leaf_triangles: int = 16384  # in one that is read only for level sets; corners must fit 16 bits
    node_children: int = 252  # of an inner node of a persistent B-tree
    leaf_batch_triangles: int = 1 << 16  # leaves are encoded in groups of about this many triangles
    rtree_fan_out: int = 64  # triangles in a leaf of the R-tree, and children of any other node
    large_flat_vertices: int = 32  # a flat with at least this many has its border stored
    flat_border_run_triangles: int = 128  # a stored border is divided into runs of this many

    # Water. A step takes one path of steepest descent across one triangle.
    water_chunk_rows: int = 1 << 15  # few enough for a thread's arrays to stay in its processor's cache
    first_drop_steps: int = 24  # steps in the first pass, which ends nearly all paths on real ground
    # Further steps are allowed in proportion to the mesh. Beyond this, it is cheaper to compose the maps
    # between edges, which takes O(n log n) however long the paths are.
    drop_steps_a_half_edge: int = 16
    least_drop_steps: int = 1 << 22  # the least such allowance, for a small mesh

    @contextmanager
    def overridden(self, **values: int) -> Iterator[None]:
        """Change some limits within a `with` block, for every thread of this process."""
        usual = {name: getattr(self, name) for name in values}
        vars(self).update(values)
        try:
            yield
        finally:
            vars(self).update(usual)


LIMITS = Limits()
