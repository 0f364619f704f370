"""Declaring Processing parameters, and reading their values for the engine."""
