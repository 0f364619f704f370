"""The QGIS plugin. It translates layers and parameters for the engine, and styles the results.

main        the object that QGIS loads
provider    the Processing provider
algorithm   the base class of the algorithms
algorithms  the algorithms, one a file
parameters  declaring parameters, and reading their values
sources     layers as inputs of the engine
outputs     results as files and feature sinks
features    batches as QGIS features
feedback    progress and messages
help        the groups of the toolbox, and the help in dialogs
styles      renderers and labels for results
examples    the example models; `designer` opens them in the Model Designer
tool        the interactive map tool
qt          translation, icons, and differences between versions of QGIS
"""
