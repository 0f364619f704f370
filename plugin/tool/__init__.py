"""The map tool that shows the contour, the flow path or the catchment at the cursor.

button     the toolbar action, which creates the rest when it is first pressed
explorer   the controller, which handles events and results
modes      the three things that the tool can show
pointer    mouse and key events, as signals
sketch     the rubber band on the canvas, and its label
dock       the panel of options and measurements
units      formatting measurements in the project's units
probe      the terrain's layer, kept open in the engine
worker     running queries off the main thread
indexer    building an index in the background
keeping    the scratch layers to which clicks add features
selecting  selecting lines of a contour layer, and what they enclose
"""
