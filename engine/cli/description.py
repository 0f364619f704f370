"""What `isohypse info` prints."""

from __future__ import annotations

from .. import Info


def as_text(found: Info) -> str:
    rows = {
        **(
            _of_grid(found)
            if found.cell_size
            else {"TIN": f"{found.triangles:,} triangles on {found.vertices:,} vertices"}
        ),
        "CRS": found.crs or "none",
        "Extent": " ".join(f"{value:.12g}" for value in found.extent),
        "Heights": "none" if found.min is None else f"{found.min:.9g} to {found.max:.9g}",
        "Interval": f"{found.interval:g}, unless levels are given" if found.interval else "none",
    }
    if found.index:
        kind = f"format {found.index_format}{', compact' if found.index_compact else ''}"
        rows["Index"] = f"{found.index}: {kind}, {found.index_bytes:,} bytes, {found.triangles:,} triangles"
    return "\n".join(f"{name:<10}{value}" for name, value in rows.items())


def _of_grid(found: Info) -> dict[str, str]:
    cell = " by ".join(f"{side:.9g}" for side in found.cell_size or ())
    return {
        "Grid": f"{found.columns:,} columns by {found.rows:,} rows",
        "Cell": f"{cell} {found.unit or ''}".strip(),
        "Voids": f"{found.voids:,} of {(found.voids or 0) + (found.samples or 0):,} samples",
    }
