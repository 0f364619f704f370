"""The map tool that shows the contour under the cursor, the path of a drop, or a catchment.

button      on the toolbar; makes the rest when it is first pressed
explorer    what each event and each answer leads to
modes       the three things that it can show
pointer     the mouse and the keys
sketch      the line on the canvas, and its height
dock        the options and the measures; `units` spells those
terrains    the layers that can be explored
probe       one of them, open in the engine
worker      doing that off the main thread
indexer     building its index in the background
keeping     the scratch layers that clicks add to
selecting   lines of a contour layer, and what they enclose
"""
