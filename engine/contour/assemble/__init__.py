"""Assembling the traced blocks into rings, lines and bands."""
