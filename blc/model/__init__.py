"""The IR, its problem classes, and results."""

from blc.model.arrays import Flags, Floats, Ints, Matrix, entry_rows, matrix_from_entries
from blc.model.classes import Feature, ProblemClass, coupling_rows, features, linking_columns, problem_class
from blc.model.ir import LEADER, Duals, Level, Model, Objective, Pairs, Products, Rows, Sense, Variables
from blc.model.program import Program, Scaled, scale, scale_columns
from blc.model.result import Diagnosis, Progress, Reason, Result, Status, relative_gap

__all__ = [
    "LEADER",
    "Diagnosis",
    "Duals",
    "Feature",
    "Flags",
    "Floats",
    "Ints",
    "Level",
    "Matrix",
    "Model",
    "Objective",
    "Pairs",
    "ProblemClass",
    "Products",
    "Program",
    "Progress",
    "Reason",
    "Result",
    "Rows",
    "Scaled",
    "Sense",
    "Status",
    "Variables",
    "coupling_rows",
    "entry_rows",
    "features",
    "linking_columns",
    "matrix_from_entries",
    "problem_class",
    "relative_gap",
    "scale",
    "scale_columns",
]  # fmt: skip
