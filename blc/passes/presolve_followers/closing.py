"""Binaries of the leader that do nothing but make one variable of a follower zero."""

from dataclasses import replace

import numpy as np

from blc.model import LEADER, Flags, Ints, Model
from blc.model.edit import only_columns, rows_times, with_bounds
from blc.structure.switches import Switches


def closed_by_each(switches: Switches) -> tuple[Ints, Ints]:
    """For each variable, the one that it makes zero, and at which value. -1 unless that is all it does."""
    program, n = switches.program, switches.program.columns
    closes, closed_at = np.full(n, -1), np.zeros(n, np.int64)
    closes[switches.switch], closed_at[switches.switch] = switches.variable, switches.state
    lower, upper = program.lower[closes], program.upper[closes]
    np.maximum.at(lower, switches.switch[~switches.is_upper], switches.limit[~switches.is_upper])
    np.minimum.at(upper, switches.switch[switches.is_upper], switches.limit[switches.is_upper])
    does_more: Flags = (closes[switches.switch] != switches.variable) | (
        closed_at[switches.switch] != switches.state
    )
    closes[switches.switch[does_more]] = -1
    return np.where((lower == 0) & (upper == 0) & (closes < n), closes, -1), closed_at


def left_open(model: Model, is_spare: Flags, closed_at: Ints) -> Model:
    """They leave the followers' rows, whose limits take their values."""
    rows, variables, open_at = model.rows, model.variables, 1.0 - closed_at
    spare = rows_times(only_columns(rows.matrix, np.flatnonzero(is_spare)), 1.0 * (rows.owner != LEADER))
    shift = spare @ open_at
    rows = replace(rows, matrix=rows.matrix - spare, lower=rows.lower - shift, upper=rows.upper - shift)
    lower, upper = (np.where(is_spare, open_at, bound) for bound in (variables.lower, variables.upper))
    return with_bounds(replace(model, rows=rows), lower, upper)
