"""Readers for the mesh formats that GDAL lacks, or misreads.

dxf       a drawing's faces or points; `dxf_groups` parses the file
landxml   LandXML surfaces and survey points; `landxml_elements` parses the file
ply       PLY, text or binary; `ply_body` parses its rows
selafin   TELEMAC's meshes
sms       2DM
"""
