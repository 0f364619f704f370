"""The `isohypse` command. It translates options into one call of the library, and reports the outcome."""

from .main import main

__all__ = ["main"]
