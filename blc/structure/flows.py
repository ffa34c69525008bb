"""Parts that send a flow through a network at costs that are not negative."""

import numpy as np

from blc.model import Floats, Model, entry_rows
from blc.structure.objectives import Parts
from blc.structure.switches import Switches


def flow_limits(model: Model, parts: Parts, switches: Switches) -> Floats:
    """For each variable, what a flow without cycles carries at most; infinite if it is no arc of such a part.

    Some optimal response is without cycles, and every one is if all costs are positive.
    """
    program, n = switches.program, len(model.variables)
    matrix, part = program.matrix, parts.of_row[switches.rows]
    rows, sizes = entry_rows(matrix), np.abs(matrix.data)
    unit = np.ones(len(part))
    unit[rows] = sizes
    is_balance = program.lower[n:] == program.upper[n:]
    is_balance[rows[(sizes != unit[rows]) | (parts.of_variable[matrix.indices] < 0)]] = False
    ends, total = (
        np.bincount(matrix.indices, minlength=n),
        np.bincount(matrix.indices, np.sign(matrix.data), n),
    )
    is_arc = ((ends < 2) | ((ends == 2) & (total == 0))) & (program.lower[:n] == 0)
    is_arc &= parts.cost_range(model)[0] >= 0
    is_arc[switches.variable[(switches.variable < n) & ~switches.is_upper]] = False
    is_network = ~parts.with_any(~is_arc)
    is_network[part[~is_balance]] = False
    supply = np.bincount(part[is_balance], np.abs(program.lower[n:] / unit)[is_balance], len(parts))
    most = supply / np.where(parts.with_any(ends == 1), 1.0, 2.0)  # what one node sends, another receives
    return np.append(np.where(is_network, most, np.inf), np.inf)[parts.of_variable]
