"""A PNG picture of a result over the shaded terrain.

output     the preview as an output of a job
hillshade  the shaded terrain
features   how vector features are drawn
raster     how rasters are drawn
curves     the stage-area-volume curves of a flood
"""
