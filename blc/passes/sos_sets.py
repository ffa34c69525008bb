"""The pairs that a MIP keeps for want of a constant, made fit to be written as SOS1 sets.

The writers make an indicator row of a pair whose side is a binary. Fewer solvers read those, so such a side
gets a continuous copy.
"""

from dataclasses import replace

import numpy as np

from blc.model import Model, Pairs, matrix_from_entries
from blc.model.edit import placed, rows_times, selection, with_rows, with_variables
from blc.model.views import pair_sides
from blc.passes.form import Form, extension, unchanged


def pairs_as_sets(source: Model) -> Form:
    names = source.pairs.names
    if not names:
        return unchanged(source)
    sides, constants = pair_sides(source)
    is_switch = np.diff(sides.indptr) == 1
    is_switch[is_switch] = source.variables.binary[sides.indices[sides.indptr[:-1][is_switch]]]
    at = np.flatnonzero(is_switch)
    labels = [f"{names[side % len(names)]}_{'left' if side < len(names) else 'right'}" for side in at]
    model, copies = with_variables(source, labels, 0.0, np.inf)
    width = len(model.variables)
    sides = placed(sides, width)
    model = with_rows(model, labels, selection(copies, width) - sides[at], constants[at], constants[at])
    sides = rows_times(sides, 1.0 * ~is_switch) + matrix_from_entries(
        at, copies, np.ones(len(at)), sides.shape
    )
    left, right = np.split(np.where(is_switch, 0.0, constants), 2)
    pairs = Pairs(names, sides[: len(names)], left, sides[len(names) :], right)
    return extension(source, replace(model, pairs=pairs), "SOS1 sets")
