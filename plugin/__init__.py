"""The QGIS side: it translates layers and parameters for the engine, and styles what comes back."""
