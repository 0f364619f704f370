"""The ground that drains through points, across lines and into polygons.

of_points     snapping pour points to streams, and dividing the terrain once among all of them
shapes        a line, a polygon or a buffer, as the outline that water must meet
interception  which water meets that outline
voids         which meets it while crossing a void
longest       the longest flow path in each catchment
valley_lines  the streams within a catchment
features      the layers of the job
"""
