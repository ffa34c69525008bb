"""Whole algorithms for one structure, each of which earns its place in `benchmarks/special.py`."""
