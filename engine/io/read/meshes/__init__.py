"""Readers for the mesh formats that GDAL lacks.

landxml   LandXML surfaces
ply       PLY, text or binary; `ply_body` parses its rows
sms       2DM
"""
