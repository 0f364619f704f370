"""Icons, and the sample terrain."""
