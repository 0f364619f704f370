"""isohypse query"""

from __future__ import annotations

from .. import query
from . import options as shared
from .console import Console

SUMMARY = "follow the one contour through each of some points"
EXAMPLES = """\
examples:
  isohypse query dem.tif --at 502100 4998400 -o line.gpkg
  isohypse query dem.tif --at 7.1 43.7 --points-crs EPSG:4326 --level 250 -o line.gpkg
  isohypse query lidar.laz --points ponds.shp -o ponds.gpkg --enclosed ponds.gpkg
"""


def add_options(parser: shared.Parser) -> None:
    shared.add_output(parser, ".gpkg, .fgb, .shp, .geojson, .dxf")
    shared.add_places(parser)
    add = parser.add_argument_group("lines", "By default, a line has the height of its point.").add_argument
    add("--level", type=float, metavar="Z", help="take the nearest line at this height")
    add(
        "-i", "--interval", type=float, metavar="DZ", help="take the nearest line of a map with this interval"
    )
    add("--enclosed", metavar="FILE", help="also write each ring as a polygon, with its relief and volume")
    shared.add_input(parser)
    shared.add_running(parser)


def run(options: shared.Options, console: Console) -> None:
    with shared.terrain_of(options) as terrain:
        layer = query(
            terrain,
            shared.places_of(options, terrain, console),
            **shared.named(options, "level", "interval"),
            enclosed=options.enclosed is not None,
            resources=shared.resources_of(options),
            feedback=console,
        )
        shared.write_output(layer, options, console, enclosed=options.enclosed)
