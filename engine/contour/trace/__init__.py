"""Tracing the contours of one block."""
