"""Making a loaded result look like a finished map."""
