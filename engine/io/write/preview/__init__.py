"""A picture of a result over the shaded terrain."""
