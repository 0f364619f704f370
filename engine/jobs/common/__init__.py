"""What the jobs share.

declaration  the decorator that describes a job to the command and to QGIS Processing
options      the options that several jobs take
triangles    the layer of triangles that `tin` and `window` both give
"""
