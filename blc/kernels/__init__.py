"""The compiled simplex method and search loops: arrays in, arrays out.

Importing this package or `cache` is cheap. Every other module imports Numba.
"""
