"""Layers as inputs. A source is made on the main thread, where its layer lives, and is opened on any."""
