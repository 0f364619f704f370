"""Layers as inputs. A source is made on the main thread, where its layer lives, and can be opened on any.

terrain_input  the terrain of one run, with its options, mask and breaklines
terrains       the layers that can be terrains, and the likeliest of them
rasters        raster layers
meshes         mesh layers
point_clouds   point-cloud layers
vectors        vector layers
files          the files behind layers, and those that the engine reads by itself
"""
