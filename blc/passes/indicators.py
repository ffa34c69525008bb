"""Pairs as indicator rows, which need no constant.

A pair of a and b gets a binary u with `u = 1 -> a <= 0` and `u = 0 -> b <= 0`. In the IR these are the pairs
of u with a and of 1 - u with b, which the LP and MPS writers write as indicator rows.
"""

import numpy as np

from blc.model import Model
from blc.model.edit import placed, selection, stacked, with_pairs, with_variables, without_pairs
from blc.model.views import pair_sides
from blc.passes.big_m import switch_names, switched_row_names
from blc.passes.form import Form, extension, unchanged


def pairs_to_indicators(source: Model) -> Form:
    names = source.pairs.names
    if not names:
        return unchanged(source)
    model, switches = with_variables(without_pairs(source), switch_names(names), 0, 1, integer=True)
    width = len(model.variables)
    sides, constants = pair_sides(source)
    states = (
        stacked(selection(switches, width), -selection(switches, width)),
        np.repeat([0.0, 1.0], len(names)),
    )
    model = with_pairs(model, switched_row_names(names), states, (placed(sides, width), constants))
    return extension(source, model, "indicator rows")
