"""Readers for the point formats that GDAL lacks, or reads only when they are very regular.

las        LAS and LAZ
tables     CSV, XYZ and other text
dialect    a text table's separator and decimal mark
columns    which of its columns are x, y and z
shape      how many cells its rows have, and of what kinds
rows       parsing its rows, and reporting those that do not fit
summaries  its rows of totals
"""
