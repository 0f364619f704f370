"""Standing water: filled DEMs, lakes and floods. All three build on the merge tree of `topology.basins`.

Water covers the ground that is strictly below its level.

filling         the level at which each basin spills to an outlet
hierarchy       lakes, and how they nest, from the passes under the water
spill_points    where each outermost lake overflows
block_lakes     the lakes of one block
open_lakes      the lakes that span blocks
lake_features   the layers of `lakes`
sources         where a flood enters each block
flood_levels    the level at which a flood reaches each basin
flood_features  the layers of `flood`
submerged       the area, the volume and the shoreline of any water over one block
"""
