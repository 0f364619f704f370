"""Opening terrains and points."""
