"""The follower's responses: finding one, remembering it, and the point that it makes."""

import numpy as np

from blc.kernels.integer.state import IntegerSearch
from blc.kernels.lp.vectors import copy, dot
from blc.kernels.pairs.state import Search
from blc.kernels.pairs.tree import advance, begin
from blc.kernels.runtime.jit import Floats, entry, kernel
from blc.kernels.verdicts import FINISHED, FOUND
from blc.tolerances import FEASIBILITY

UNKNOWN = -1
NO_RESPONSE = -2
"""The follower has no feasible point."""
RECENT = 128
_MOST_IMPROVEMENTS = 1000


@kernel
def _round_integers(s: Search) -> None:
    for k in range(len(s.integers)):
        s.point[s.integers[k]] = np.rint(s.point[s.integers[k]] / s.steps[k]) * s.steps[k]


@kernel
def _at_point(s: Search, variable: int) -> float:
    n = len(s.point)
    return float(s.point[variable] if variable < n else dot(s.point, s.primal.matrix[variable - n]))


@kernel
def _is_within(value: float, lower: float, upper: float, step: float) -> bool:
    """Values and limits are multiples of the step, if there is one. Half of it then decides exactly."""
    slack = min(FEASIBILITY, 0.5 * step) if step else FEASIBILITY
    return lower - slack <= value <= upper + slack


@kernel
def note_shift(z: IntegerSearch, rounded: bool) -> None:
    """A large coefficient can turn a harmless fraction into many steps, unless the point is rounded first."""
    s, shape = z.leader, z.structure
    if rounded:
        copy(s.primal.value[: len(s.point)], s.point)
        _round_integers(s)
    for i in range(len(z.shift)):
        variable = shape.link_variables[i]
        z.shift[i] = shape.link_factors[i] * (_at_point(s, variable) if rounded else s.primal.value[variable])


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
    shape = z.structure
    for i in range(len(z.shift)):
        activity = z.activities[slot, i] + z.shift[i]
        if not _is_within(activity, shape.row_lower[i], shape.row_upper[i], shape.row_steps[i]):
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
    for _ in range(_MOST_IMPROVEMENTS):
        least_gain = 0.0 if z.state.exact else FEASIBILITY * (1.0 + abs(cost))
        s.state.cutoff = cost - max(0.999 * z.state.cost_step, least_gain) if cost < np.inf else cost
        event = advance(s, 20 * z.state.follower_nodes, last_node - s.state.nodes)
        if event == FINISHED:
            return remember(z, s.point) if cost < np.inf else NO_RESPONSE
        if event != FOUND or (z.state.exact and not _is_feasible_response(z)):
            break
        before, cost = cost, dot(s.point, s.primal.cost)
        if not cost < before - 0.5 * z.state.cost_step:
            break
    return UNKNOWN


@kernel
def _is_feasible_response(z: IntegerSearch) -> bool:
    s = z.follower
    _round_integers(s)
    for i in range(len(z.shift)):
        lower, upper = z.row_values[2 * i], z.row_values[2 * i + 1]
        if not _is_within(_at_point(s, len(s.point) + i), lower, upper, z.structure.row_steps[i]):
            return False
    return True


@kernel
def _meets_limits(z: IntegerSearch) -> bool:
    s, bounds = z.leader, z.leader.primal.first_bounds
    for variable in range(z.cuts.state.first):
        step = z.structure.steps[variable]
        if not _is_within(_at_point(s, variable), bounds[0, variable], bounds[1, variable], step):
            return False
    return True


@kernel
def holds_exactly(z: IntegerSearch) -> bool:
    """Whether the accepted point, once rounded, meets every row and has the follower's optimal cost."""
    _round_integers(z.leader)
    slot, cost = recall(z), _at_point(z.leader, z.state.cost_variable)
    return slot != UNKNOWN and cost <= z.costs[slot] + 0.5 * z.state.cost_step and _meets_limits(z)


@kernel
def makes_incumbent(z: IntegerSearch, slot: int) -> bool:
    """Whether the present point, with this response in it, is feasible and below the cutoff."""
    s, columns = z.leader, z.structure.columns
    copy(s.primal.value[: len(s.point)], s.point)
    for j in range(len(columns)):
        s.point[columns[j]] = z.responses[slot, j]
    _round_integers(s)
    return not len(s.changes) and dot(s.point, s.primal.cost) < s.state.cutoff and _meets_limits(z)
