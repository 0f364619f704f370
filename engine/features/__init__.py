"""What algorithms hand to writers: layers, as batches of features or windows of a raster."""
