"""One LP with pairs, as two LPs that only the pairs join."""

from dataclasses import replace

import numpy as np

from blc.model import Ints, entry_rows
from blc.model.arrays import joined_nodes
from blc.model.edit import program_on
from blc.passes.systems.pair_system import PairSystem, variable_of


def taken_apart(system: PairSystem) -> tuple[PairSystem, Ints] | None:
    """And for each of its variables, that of the given system. None unless each pair has a side in each."""
    program, pairs = system.primal, len(system.changes)
    if system.dual.size or len(system.integers) or not pairs:
        return None
    matrix, size, sides = program.matrix, program.size, variable_of(system.changes)
    # Each variable has a copy for either LP. A row joins like copies, and a pair joins unlike ones.
    one = np.append(matrix.indices, sides[:, 0])
    other = np.append(program.columns + entry_rows(matrix), sides[:, 1] + size)
    ends = np.append(one, one + size), np.append(other, (other + size) % (2 * size))
    label = joined_nodes(2 * size, *ends)
    if (label[:size] == label[size:]).any():
        return None
    is_dual = label[:size] > label[size:]
    order, turned = np.argsort(is_dual, kind="stable"), is_dual[sides[:, :1]]
    changes = 2 * np.argsort(order)[sides] + system.changes % 2
    changes, values = (np.where(turned, each[:, ::-1], each) for each in (changes, system.values))
    primal, dual = (program_on(program, np.flatnonzero(kept)) for kept in (~is_dual, is_dual))
    return replace(system, primal=primal, dual=dual, changes=changes, values=values, split=pairs), order
