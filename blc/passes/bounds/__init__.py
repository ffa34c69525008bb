"""Bound propagation, bound tightening and big-M constants."""
