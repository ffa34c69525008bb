"""The compiled simplex method and search loops: arrays in, arrays out.

Importing this package, `runtime.cache` or `runtime.builds` is cheap. Every other module imports Numba.
"""
