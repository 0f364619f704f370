import pytest

from isohypse.engine.contour import lines, stitch, trace


@pytest.fixture
def shrink(monkeypatch):
    """Call it to make blocks, rounds and batches so small that seams are everywhere."""

    def shrink(block_side=2, round_rows=40, batch_vertices=100, most_crossings=120):
        monkeypatch.setattr(trace, "BLOCK_SIDE", block_side)
        monkeypatch.setattr(trace, "MOST_CROSSINGS", most_crossings)
        monkeypatch.setattr(stitch, "ROUND_ROWS", round_rows)
        monkeypatch.setattr(lines, "BATCH_VERTICES", batch_vertices)

    return shrink
