"""A follower's rows as limits that always hold, and limits that a binary of the leader switches on.

A row `a y <= b + g x` with one binary x is two limits: the looser always holds, and the tighter holds at one
value of x. So the size of g no longer matters. Rows with the same `a y`, such as a pair of big-M rows round
an equality, share one line, and a row on a single variable is a bound.
"""

from dataclasses import dataclass

import numpy as np

from blc.model import LEADER, Flags, Floats, Ints, Model, Program, entry_rows, matrix_from_entries
from blc.model.edit import only_columns, rows_times, stacked
from blc.model.memo import once_per_model
from blc.tolerances import DATA_ROUNDING
from blc.words import counted

_DIGITS_THAT_TELL_LINES_APART = 14


@dataclass(frozen=True, eq=False)
class Switches:
    program: Program
    """Over all the model's variables. Its rows are the lines, and its limits are those that always hold."""
    rows: Ints
    """For each line, a row of the model that it stems from."""
    # Limit k holds for column or line `variable[k]` where the binary `switch[k]` equals `state[k]`.
    variable: Ints
    switch: Ints
    state: Ints
    is_upper: Flags
    limit: Floats

    def __str__(self) -> str:
        return f"the leader's binaries switch {counted(len(self.limit), 'limit')} on and off"


def are_switches(model: Model) -> bool:
    """Whether each row under a binary is a follower's, on its variables alone, and the leader's to switch."""
    indicators, variables = model.indicators, model.variables
    terms, is_leaders = model.rows.matrix[indicators.rows], variables.owner == LEADER
    is_theirs = (model.rows.owner[indicators.rows] != LEADER) & (np.diff(terms.indptr) > 0)
    return bool(
        (is_theirs & (is_leaders & variables.binary)[indicators.columns]).all()
        and not is_leaders[terms.indices].any()
    )


@once_per_model
def switched_limits(model: Model) -> Switches:
    """The model's rows under a binary must pass `are_switches`."""
    variables, rows, n = model.variables, model.rows, len(model.variables)
    theirs = variables.owner != LEADER
    own, other = (
        only_columns(rows.matrix, np.flatnonzero(theirs)),
        only_columns(rows.matrix, np.flatnonzero(~theirs)),
    )
    counted_rows = (rows.owner != LEADER) & (np.diff(own.indptr) > 0)
    has_switch = counted_rows & (np.diff(other.indptr) == 1)
    has_switch[has_switch] = variables.binary[other.indices[other.indptr[:-1][has_switch]]]
    indicators = model.indicators
    has_switch[indicators.rows] = True
    plain, at = np.flatnonzero(counted_rows & ~has_switch), np.flatnonzero(has_switch)

    if len(indicators):
        other = other + matrix_from_entries(
            indicators.rows, indicators.columns, np.ones(len(indicators)), other.shape
        )
    first, switch, weight = (
        own.data[own.indptr[at]],
        other.indices[other.indptr[at]],
        other.data[other.indptr[at]],
    )
    terms, variable = rows_times(own[at], 1 / first), own.indices[own.indptr[at]].astype(np.int64)
    lines: dict[tuple[bytes, str], int] = {}
    firsts: list[int] = []
    for long in np.flatnonzero(np.diff(terms.indptr) > 1).tolist():
        entries = slice(*terms.indptr[long : long + 2])
        digits = " ".join(
            f"{entry:.{_DIGITS_THAT_TELL_LINES_APART}g}" for entry in terms.data[entries].tolist()
        )
        line = lines.setdefault((terms.indices[entries].tobytes(), digits), len(lines))
        firsts += [long] * (line == len(firsts))
        variable[long] = n + len(plain) + line
    free = np.full(len(lines), np.inf)
    lower = np.concatenate([variables.lower, rows.lower[plain], -free])
    upper = np.concatenate([variables.upper, rows.upper[plain], free])
    program = Program(stacked(rows.matrix[plain], terms[np.array(firsts, int)]), np.zeros(n), lower, upper)

    written = np.append(rows.lower[at], rows.upper[at])
    k = np.flatnonzero(np.isfinite(written))
    row, is_upper = k % max(len(at), 1), (k >= len(at)) == (first[k % max(len(at), 1)] > 0)
    moved = written[k] - weight[row]
    moved[np.abs(moved) <= DATA_ROUNDING * np.abs(weight[row])] = 0.0
    by_state = np.array([written[k], moved]) / first[row] + 0.0
    on_at = np.full(len(rows), -1)
    on_at[indicators.rows] = indicators.values
    for value in (0, 1):  # a row under a binary has no limit while it is off
        under = on_at[at[row]] == value
        by_state[value, under] = (written[k] / first[row])[under] + 0.0
        by_state[1 - value, under] = np.where(is_upper, np.inf, -np.inf)[under]
    state = ((by_state[1] < by_state[0]) == is_upper).astype(np.int64)
    tight, loose = (by_state[each, np.arange(len(k))] for each in (state, 1 - state))
    found = Switches(
        program,
        np.append(plain, at[firsts]).astype(np.int64),
        variable[row],
        switch[row].astype(np.int64),
        state,
        is_upper,
        tight,
    )
    for are_columns in (True, False):
        needed = (found.variable < n) if are_columns else (found.variable >= n) & ~_are_implied(found, loose)
        np.minimum.at(upper, found.variable[needed & is_upper], loose[needed & is_upper])
        np.maximum.at(lower, found.variable[needed & ~is_upper], loose[needed & ~is_upper])
    binds = np.where(is_upper, tight < upper[found.variable], tight > lower[found.variable])
    parts = found.variable, found.switch, state, is_upper, tight
    return Switches(program, found.rows, *(part[binds] for part in parts))


def _are_implied(found: Switches, loose: Floats) -> Flags:
    """Which loose limits of lines follow from the bounds, with those that the same binary switches on."""
    program, n = found.program, found.program.columns
    keys = zip(
        found.variable.tolist(),
        found.switch.tolist(),
        found.state.tolist(),
        found.is_upper.tolist(),
        strict=True,
    )
    switched_on = dict(zip(keys, found.limit.tolist(), strict=True))
    at = np.flatnonzero(found.variable >= n)
    lines = rows_times(program.matrix[found.variable[at] - n], np.where(found.is_upper[at], 1.0, -1.0))
    limit, rises = at[entry_rows(lines)], lines.data > 0
    ends = np.where(rises, program.upper[lines.indices], program.lower[lines.indices])
    wanted = zip(
        lines.indices.tolist(),
        found.switch[limit].tolist(),
        (1 - found.state[limit]).tolist(),
        rises.tolist(),
        strict=True,
    )
    narrower = np.array([switched_on.get(key, np.nan) for key in wanted])
    terms = np.fmin(lines.data * ends, lines.data * narrower)
    most, size = (np.bincount(entry_rows(lines), each, len(at)) for each in (terms, np.abs(terms)))
    implied = np.zeros(len(loose), bool)
    implied[at] = np.isfinite(most) & (
        most <= np.where(found.is_upper, loose, -loose)[at] + DATA_ROUNDING * size
    )
    return implied
