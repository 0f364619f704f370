"""What tracing needs to know of a TIN's blocks."""
