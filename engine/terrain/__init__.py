"""Terrains, and the blocks in which algorithms see them."""
