"""Parts that spread one demand over options, each of which the leader may close."""

from dataclasses import dataclass

import numpy as np

from blc.model import Floats, Ints
from blc.structure.objectives import Parts
from blc.structure.switches import Switches
from blc.tolerances import DATA_ROUNDING

_DIGITS_OF_A_TIE = 13


@dataclass(frozen=True, eq=False)
class Options:
    """`shares @ y[columns]` is 1, or at most 1 if the part may decline. An open option can take it all."""

    part: int
    columns: Ints
    shares: Floats
    costs: Floats
    """Of meeting the whole demand by each option."""
    switches: Ints
    """-1 for an option that is always open."""
    closed_at: Ints
    may_decline: bool


def best_open_options(parts: Parts, switches: Switches) -> list[Options]:
    program, n = switches.program, switches.program.columns
    matrix, of_line = program.matrix, parts.of_row[switches.rows]
    on_column = switches.variable < n
    switch, closed_at, irregular = np.full(n, -1), np.zeros(n, np.int64), np.diff(parts.slopes.indptr) > 0
    closes = on_column & switches.is_upper & (switches.limit == 0)
    switch[switches.variable[closes]], closed_at[switches.variable[closes]] = (
        switches.switch[closes],
        switches.state[closes],
    )
    irregular |= (np.bincount(switches.variable[on_column], minlength=n) != (switch >= 0)) | (
        program.lower[:n] != 0
    )
    simple = ~parts.with_any(irregular) & (np.bincount(of_line, minlength=len(parts)) == 1)
    simple[of_line[switches.variable[~on_column] - n]] = False
    found = []
    for line in np.flatnonzero(simple[of_line]).tolist():
        entries = slice(*matrix.indptr[line : line + 2])
        columns, weights = matrix.indices[entries].astype(np.int64), matrix.data[entries]
        least, demand = sorted(
            np.sign(weights[0]) * np.array([program.lower[n + line], program.upper[n + line]])
        )
        if (parts.of_variable[columns] < 0).any() or not 0 < demand < np.inf or 0 < least < demand:
            continue
        shares = np.sign(weights[0]) * weights / demand
        is_fixed = program.upper[columns] == 0
        if (shares > 0).all() and ((program.upper[columns] * shares >= 1 - DATA_ROUNDING) | is_fixed).all():
            columns, shares = columns[~is_fixed], shares[~is_fixed]
            costs = np.array(
                [float(f"{cost:.{_DIGITS_OF_A_TIE}g}") for cost in parts.costs[columns] / shares]
            )
            found.append(
                Options(
                    int(of_line[line]),
                    columns,
                    shares,
                    costs,
                    switch[columns],
                    closed_at[columns],
                    bool(least <= 0),
                )
            )
    return found
