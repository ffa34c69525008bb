"""The exact searches for integer and mixed followers."""
