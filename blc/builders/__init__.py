"""Models from Python objects, without text."""
