"""Checks of points and of searches."""
