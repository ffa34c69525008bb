"""Numbers of a model that floating point cannot take at their word."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from blc.errors import warn_caller
from blc.model.arrays import Flags, entry_rows
from blc.model.ir import Model, Rows, Variables
from blc.model.program import INFINITE_FROM, tiny_coefficients
from blc.model.rounding import uncrossed, without_residues
from blc.tolerances import DATA_ROUNDING, TINY_COEFFICIENT, TINY_TERM

_Part = TypeVar("_Part", Variables, Rows)


def without_extremes(model: Model) -> Model:
    """The model with limits of 1e20 or more made infinite, and rounding residues in its rows made zero."""
    variables, rows = uncrossed(_opened(model.variables)), _without_residues(_opened(model.rows))
    if variables is model.variables and rows is model.rows:
        return model
    return replace(model, variables=variables, rows=rows)


def _opened(part: _Part) -> _Part:
    lower = np.where(part.lower <= -INFINITE_FROM, -np.inf, part.lower)
    upper = np.where(part.upper >= INFINITE_FROM, np.inf, part.upper)
    if np.array_equal(lower, part.lower) and np.array_equal(upper, part.upper):
        return part
    return replace(part, lower=lower, upper=upper)


def _without_residues(rows: Rows) -> Rows:
    rows = _without_entries(rows, _dwarfed_in_row(rows, DATA_ROUNDING))
    lower = without_residues(rows.lower, rows.matrix)
    upper = without_residues(rows.upper, rows.matrix)
    is_same = np.array_equal(lower, rows.lower) and np.array_equal(upper, rows.upper)
    return rows if is_same else replace(rows, lower=lower, upper=upper)


def without_tiny_coefficients(model: Model) -> Model:
    """The model without each coefficient that is dwarfed in its row, unless its variable's unit explains it.

    It does not where the column has ordinary coefficients too, or where the bounds keep the term tiny.
    """
    variables, matrix = model.variables, model.rows.matrix
    tiny = _dwarfed_in_row(model.rows, TINY_COEFFICIENT)
    if not tiny.any():
        return model
    reach = np.maximum(np.abs(variables.lower), np.abs(variables.upper))[matrix.indices]
    unexplained = tiny_coefficients(matrix, 0.0, TINY_COEFFICIENT) | (np.abs(matrix.data) * reach < TINY_TERM)
    rows = _without_entries(model.rows, tiny & unexplained)
    return model if rows is model.rows else replace(model, rows=rows)


def _dwarfed_in_row(rows: Rows, ratio: float) -> Flags:
    sizes, row_of = np.abs(rows.matrix.data), entry_rows(rows.matrix)
    largest = np.zeros(len(rows))
    np.maximum.at(largest, row_of, np.minimum(sizes, 1.0))
    return np.asarray(sizes < ratio * largest[row_of])


def _without_entries(rows: Rows, entries: Flags) -> Rows:
    if not entries.any():
        return rows
    matrix = rows.matrix.copy()
    matrix.data[entries] = 0.0
    return replace(rows, matrix=matrix)


def warn_of_tiny_coefficients(model: Model) -> None:
    matrix = model.rows.matrix
    tiny = np.flatnonzero(tiny_coefficients(matrix, TINY_COEFFICIENT))
    if tiny.size:
        at = tiny[0]
        row, column = model.rows.names[entry_rows(matrix)[at]], model.variables.names[matrix.indices[at]]
        more = f" (and {tiny.size - 1} more like it)" if tiny.size > 1 else ""
        warn_caller(
            f"the coefficient {matrix.data[at]:g} of {column} in row {row}{more} is so small beside the "
            "others that it may count as zero; remove it if it is a rounding error"
        )
