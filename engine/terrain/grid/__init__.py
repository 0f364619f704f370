"""A DEM as a terrain: samples, the squares between them, and blocks of those."""
