"""Declaring Processing parameters, and reading their values for the engine.

definitions  parameters, made from the declaration of a job
values       their values, as the engine's keywords
points       the query points of a job
"""
