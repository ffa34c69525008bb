"""Which models suit the kernels, and which of their two LPs."""

import math

import numpy as np

from blc.model import LEADER, Model, Program, linking_columns
from blc.model.views import relaxation

VARIABLES_OF_A_SLOW_ROOT = 10_000
_MOST_CELLS = 1_000_000
_CELLS_OF_A_DENSE_TABLEAU = 100_000
_CELLS_OF_AN_ENTRY = 20
_MOST_LINES = 200_000


def is_sparse(program: Program) -> bool:
    """Whether a pivot on the factors of a basis is cheaper than one on a dense tableau."""
    return (
        math.prod(program.matrix.shape) > _CELLS_OF_A_DENSE_TABLEAU + _CELLS_OF_AN_ENTRY * program.matrix.nnz
    )


def work_of_a_pivot(program: Program) -> float:
    """In the units of a budget."""
    if is_sparse(program):
        return 1000 + 6 * program.size + program.matrix.nnz
    return 1000 + 0.2 * math.prod(program.matrix.shape)


def fits_dense_tableau(program: Program) -> bool:
    return math.prod(program.matrix.shape) <= _MOST_CELLS


def too_large_for_tableau(model: Model) -> str | None:
    variables, rows = model.variables, model.rows
    theirs = variables.owner != LEADER
    boxed = theirs & np.isfinite(variables.lower) & np.isfinite(variables.upper)
    primal = (len(rows) + 2 * len(model.pairs) + 50) * (len(variables) + 50)
    dual = int(theirs.sum()) * int((rows.owner != LEADER).sum() + boxed.sum())
    if max(primal, dual) > _MOST_CELLS:
        return f"its dense tableau would have more than {_MOST_CELLS:,} cells"
    return None


def unfit_for_kernels(model: Model) -> str | None:
    variables, linking = model.variables, linking_columns(model)
    continuous = ~variables.integer & (variables.lower != variables.upper)
    if (variables.integer & (variables.owner != LEADER)).any():
        if continuous[linking].any():
            return "a continuous variable of the leader stands in the rows of an integer follower"
    elif len(variables) + len(model.rows) <= _MOST_LINES and is_sparse(relaxation(model)):
        return None
    return too_large_for_tableau(model)
