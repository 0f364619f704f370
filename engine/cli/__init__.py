"""The `isohypse` command."""
