"""The follower's responses: finding one, remembering it, and the point that it makes."""

import numpy as np

from blc.kernels.integer.state import IntegerSearch
from blc.kernels.lp.vectors import copy, dot
from blc.kernels.pairs.tree import advance, begin
from blc.kernels.runtime.jit import Floats, entry, kernel
from blc.kernels.verdicts import FINISHED, FOUND
from blc.tolerances import FEASIBILITY

UNKNOWN = -1
NO_RESPONSE = -2
"""The follower has no feasible point."""
RECENT = 128


@kernel
def note_shift(z: IntegerSearch) -> None:
    shape = z.structure
    for i in range(len(z.shift)):
        z.shift[i] = shape.link_factors[i] * z.leader.primal.value[shape.link_variables[i]]


@kernel
def linking_is_integral(z: IntegerSearch) -> bool:
    t, shape = z.leader.primal, z.structure
    for k in range(len(shape.linking)):
        variable = shape.linking[k]
        value = min(max(t.value[variable], t.lower[variable]), t.upper[variable])
        if abs(value - np.rint(value / shape.linking_steps[k]) * shape.linking_steps[k]) > FEASIBILITY:
            return False
    return True


@kernel
def _integral(z: IntegerSearch, k: int) -> float:
    return float(np.rint(z.leader.primal.value[z.structure.linking[k]] / z.structure.linking_steps[k]))


@kernel
def _bucket(z: IntegerSearch) -> int:
    mixed = 0
    for k in range(len(z.structure.linking)):
        mixed = (mixed * 1000003 + int(_integral(z, k))) & 0xFFFFFFFFFF
        mixed ^= mixed >> 17
    return mixed & (len(z.table) - 1)


@kernel
def recall(z: IntegerSearch) -> int:
    """Where the optimal response to the present linking variables is remembered, or UNKNOWN."""
    slot = z.table[_bucket(z)]
    if slot < 0:
        return UNKNOWN
    for k in range(len(z.structure.linking)):
        if z.asked[slot, k] != _integral(z, k):
            return UNKNOWN
    return int(slot)


@entry
def remember(z: IntegerSearch, response: Floats) -> int:
    """Keep the optimal response to the present linking variables."""
    slot, follower, steps = z.state.responses % len(z.costs), z.follower.primal, z.structure.column_steps
    z.state.responses += 1
    z.table[_bucket(z)] = slot
    for k in range(len(z.structure.linking)):
        z.asked[slot, k] = _integral(z, k)
    for j in range(len(response)):
        z.responses[slot, j] = np.rint(response[j] / steps[j]) * steps[j] if steps[j] else response[j]
    for i in range(len(z.shift)):
        z.activities[slot, i] = dot(z.responses[slot], follower.matrix[i]) + z.structure.link_constants[i]
    z.costs[slot] = dot(z.responses[slot], follower.cost)
    return int(slot)


@kernel
def _fits(z: IntegerSearch, slot: int) -> bool:
    for i in range(len(z.shift)):
        activity = z.activities[slot, i] + z.shift[i]
        if (
            activity > z.structure.row_upper[i] + FEASIBILITY
            or activity < z.structure.row_lower[i] - FEASIBILITY
        ):
            return False
    return True


@kernel
def best_recent(z: IntegerSearch, below: float) -> int:
    """The cheapest of the recent responses that is feasible at the present point, if it is below a cost."""
    best = UNKNOWN
    for count in range(max(z.state.responses - RECENT, 0), z.state.responses):
        slot = count % len(z.costs)
        if z.costs[slot] < below and _fits(z, slot):
            best, below = slot, z.costs[slot]
    return best


@kernel
def solve_follower(z: IntegerSearch) -> int:
    """Solve the follower's problem at the present point and remember the response; UNKNOWN if that fails."""
    s, shape, n = z.follower, z.structure, len(z.structure.columns)
    for i in range(len(z.shift)):
        step = shape.link_steps[i] * abs(shape.link_factors[i])
        shift = shape.link_constants[i] + (np.rint(z.shift[i] / step) * step if step else z.shift[i])
        z.row_changes[2 * i], z.row_values[2 * i] = 2 * (n + i), shape.row_lower[i] - shift
        z.row_changes[2 * i + 1], z.row_values[2 * i + 1] = 2 * (n + i) + 1, shape.row_upper[i] - shift
    begin(s, z.row_changes, z.row_values, -np.inf)
    known, cost = best_recent(z, np.inf), np.inf
    if known != UNKNOWN:
        copy(z.responses[known], s.point)
        cost = z.costs[known]
    last_node = s.state.nodes + z.state.follower_nodes
    while True:
        s.state.cutoff = (
            cost - max(0.999 * z.state.cost_step, FEASIBILITY * (1.0 + abs(cost))) if cost < np.inf else cost
        )
        event = advance(s, 20 * z.state.follower_nodes, last_node - s.state.nodes)
        if event != FOUND:
            break
        cost = dot(s.point, s.primal.cost)
    if event != FINISHED:
        return UNKNOWN
    return remember(z, s.point) if cost < np.inf else NO_RESPONSE


@kernel
def makes_incumbent(z: IntegerSearch, slot: int) -> bool:
    """Whether the present point, with this response in it, is feasible and below the cutoff."""
    s, t, columns = z.leader, z.leader.primal, z.structure.columns
    point, n = s.point, len(s.point)
    copy(t.value[:n], point)
    for j in range(len(columns)):
        point[columns[j]] = z.responses[slot, j]
    for k in range(len(s.integers)):
        variable = s.integers[k]
        point[variable] = np.rint(point[variable] / s.steps[k]) * s.steps[k]
    if len(s.changes) or not dot(point, t.cost) < s.state.cutoff:
        return False
    for variable in range(z.state.first_cut):
        value = point[variable] if variable < n else dot(point, t.matrix[variable - n])
        if (
            not t.first_bounds[0, variable] - FEASIBILITY
            <= value
            <= t.first_bounds[1, variable] + FEASIBILITY
        ):
            return False
    return True
