"""The IR, its problem classes, and results."""

from blc.model import model_display, result_display  # they register how these show.
from blc.model.affine import Affine
from blc.model.arrays import Flags, Floats, Ints, Matrix, entry_rows, matrix_from_entries
from blc.model.classes import Feature, ProblemClass, coupling_rows, features, linking_columns, problem_class
from blc.model.ir import (
    LEADER,
    Definition,
    Duals,
    Indicators,
    Level,
    Model,
    Objective,
    Operation,
    Pairs,
    Products,
    Rows,
    Sense,
    Variables,
)
from blc.model.program import Program, Scaled, scale, scale_columns
from blc.model.result import Diagnosis, Progress, Reason, Result, Status, relative_gap
