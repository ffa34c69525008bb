"""Rows under a binary as pairs, which need no constant.

The row gets a slack that the leader sets, and that must be zero while the row is on. A follower's row must
also have the multiplier zero while it is off. The response is then optimal without the row, since the
follower is convex, and every such response can be had with the right slack.
"""

from dataclasses import replace

import numpy as np

from blc.model import LEADER, Duals, Indicators, Ints, Matrix, Model, matrix_from_entries
from blc.model.edit import selection, with_pairs, with_rows, with_variables
from blc.passes.form import Form, extension, unchanged


def indicators_as_pairs(source: Model) -> Form:
    indicators, rows = source.indicators, source.rows
    if not len(indicators):
        return unchanged(source)
    names, at = [rows.names[row] for row in indicators.rows.tolist()], indicators.rows
    has_side = np.isfinite([rows.lower[at], rows.upper[at]])
    model, slack, size = _with_signed(
        replace(source, indicators=Indicators()), [f"{name}_slack" for name in names], has_side
    )
    placed = matrix_from_entries(at, np.arange(len(at)), np.ones(len(at)), (len(rows), len(at)))
    model = replace(model, rows=replace(model.rows, matrix=model.rows.matrix + placed @ slack))
    model = with_pairs(model, names, _where(indicators, indicators.values, len(model.variables)), (size, 0.0))
    if (theirs := rows.owner[at] != LEADER).any():
        model = _with_idle_multipliers(model, indicators.only(theirs))
    return extension(source, model, "rows under a binary as pairs")


def _with_idle_multipliers(model: Model, indicators: Indicators) -> Model:
    rows, at = model.rows, indicators.rows
    new = np.setdiff1d(at, model.duals.rows)
    model, columns = with_variables(model, [f"dual({rows.names[row]})" for row in new], -np.inf, np.inf)
    model = replace(
        model, duals=Duals(np.append(model.duals.columns, columns), np.append(model.duals.rows, new))
    )
    column_of = np.zeros(len(rows), np.int64)
    column_of[model.duals.rows] = model.duals.columns
    names = [f"{rows.names[row]}_multiplier" for row in at.tolist()]
    model, multiplier, size = _with_signed(model, names, np.isfinite([rows.lower[at], rows.upper[at]]))
    senses, width = (
        [model.levels[owner].objective.sense.sign for owner in rows.owner[at]],
        len(model.variables),
    )
    model = with_rows(model, names, selection(column_of[at], width, senses) - multiplier, 0.0, 0.0)
    return with_pairs(model, names, _where(indicators, 1 - indicators.values, width), (size, 0.0))


def _with_signed(model: Model, names: list[str], has_sign: np.ndarray) -> tuple[Model, Matrix, Matrix]:
    """For each name a positive and a negative part, where it may have these.

    Gives their difference and sum.
    """
    is_negative, line = np.nonzero(has_sign)
    labels = [
        f"{names[k]}_{'minus' if negative else 'plus'}" for negative, k in zip(is_negative, line, strict=True)
    ]
    model, columns = with_variables(model, labels, 0.0, np.inf)
    signed = matrix_from_entries(line, columns, 1.0 - 2.0 * is_negative, (len(names), len(model.variables)))
    return model, signed, abs(signed)


def _where(indicators: Indicators, values: Ints, width: int) -> tuple[Matrix, np.ndarray]:
    """Sides that are 1 where the binaries have these values, and else 0."""
    return selection(indicators.columns, width, 2.0 * values - 1.0), 1.0 - values
