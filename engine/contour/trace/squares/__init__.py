"""What tracing needs to know of a grid's blocks."""
