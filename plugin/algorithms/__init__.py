"""The Processing algorithms, one a file. The provider finds them by listing this package.

Contour maps:     contours, bands, nesting, tree
Contour queries:  query, levelset, index
Water:            watersheds, assign, flow, catchment, network
TINs:             tin, window
"""
