"""Benchmarks of blc against other solvers. They are not part of the installed package."""
