"""Rain that fills lakes from their exact catchments, spills along the true paths, and merges.

This is the Fill-Spill-Merge of Barnes, Callaghan and Wickert (2021), on triangles in place of cells.

depressions  the merge tree of the pits, and the part of it over one block
balance      how much water each depression is left with
levels       the level at which a lake that is not full stands
features     the layer of lakes, and the raster of depths
"""
