"""Writing layers, whole or not at all."""
