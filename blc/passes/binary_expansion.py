"""General integers in binary, so that the passes for mixed 0-1 programs apply.

An integer x between l and u becomes continuous, with the leader's row `x = l + sum_k 2^k x_bit_k` and the
bounds l and u. Missing bounds are sought over the relaxation. An integer without any stays as it is.
"""

from dataclasses import replace

import numpy as np

from blc.engines.clock import Clock
from blc.model import Floats, Ints, Model, matrix_from_entries
from blc.model.edit import made_continuous, selection, with_rows, with_variables
from blc.model.views import relaxation
from blc.passes.bounds.extremes import Extremes
from blc.passes.form import Form, extension, unchanged
from blc.tolerances import LP_BOUND_MARGIN
from blc.words import listed


def general_integers(model: Model) -> Ints:
    return np.flatnonzero(model.variables.integer & ~model.variables.binary)


def unbounded_integers(model: Model) -> str | None:
    """For a model that has been through the pass: what is to be said of the integers that it had to leave."""
    names = [model.variables.names[column] for column in general_integers(model)]
    return (
        f"the integers {listed(names)} have no bounds, so they cannot be written in binary" if names else None
    )


def expand_in_binary(source: Model, clock: Clock) -> Form:
    columns = general_integers(source)
    lower, upper = _ranges(source, columns, clock)
    bounded = np.isfinite(lower) & np.isfinite(upper)
    columns, lower, upper = columns[bounded], lower[bounded], upper[bounded]
    if not len(columns):
        return unchanged(source)
    names = [source.variables.names[column] for column in columns]
    bits = [(k, bit) for k, span in enumerate(upper - lower) for bit in range(int(max(span, 0)).bit_length())]
    model = made_continuous(_with_bounds(source, columns, lower, upper), columns)
    model, added = with_variables(model, [f"{names[k]}_bit{bit}" for k, bit in bits], 0, 1, integer=True)
    shape = len(columns), len(model.variables)
    digits = matrix_from_entries([k for k, _ in bits], added, [2.0**bit for _, bit in bits], shape)
    model = with_rows(
        model, [f"{name}_bits" for name in names], selection(columns, shape[1]) - digits, lower, lower
    )
    return extension(source, model, "binary expansion")


def _ranges(model: Model, columns: Ints, clock: Clock) -> tuple[Floats, Floats]:
    lower, upper = model.variables.lower[columns], model.variables.upper[columns]
    if np.isinf([lower, upper]).any():
        relaxed, themselves = Extremes(relaxation(model), clock), selection(columns, len(model.variables))
        if relaxed.is_empty:
            return np.zeros(len(columns)), np.full(len(columns), -1.0)
        lower, upper = (
            relaxed.minima(themselves, np.isinf(lower)),
            relaxed.maxima(themselves, np.isinf(upper)),
        )
    return np.ceil(lower - LP_BOUND_MARGIN) + 0.0, np.floor(upper + LP_BOUND_MARGIN) + 0.0


def _with_bounds(model: Model, columns: Ints, lower: Floats, upper: Floats) -> Model:
    all_lower, all_upper = model.variables.lower.copy(), model.variables.upper.copy()
    all_lower[columns], all_upper[columns] = lower, upper
    return replace(model, variables=replace(model.variables, lower=all_lower, upper=all_upper))
