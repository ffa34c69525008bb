"""The solution files of other solvers and of blc, one module a format."""
