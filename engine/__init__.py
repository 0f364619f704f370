from .contour.contours import contours
from .io.reading import open_terrain, terrain_from_array
from .running import *
