"""The cuts of the search for an integer follower."""

from blc.kernels.integer.state import IntegerSearch
from blc.kernels.lp.proofs import combine
from blc.kernels.lp.spare_rows import add_cut
from blc.kernels.lp.tableau import read_row
from blc.kernels.lp.vectors import dot, fill
from blc.kernels.pairs.state import is_upper, variable_of
from blc.kernels.runtime.jit import kernel
from blc.tolerances import LEAST_CUT_VIOLATION, ZERO_RATE


@kernel
def add_intersection_cut(z: IntegerSearch) -> bool:
    """The cut of the clause in hand (Fischetti, Ljubić, Monaci and Sinnl, 2017).

    Each literal needs some weighted distance of the nonbasic variables from their bounds to reach 1. The
    largest weights then need it too. The weights are worked out from the matrix, not read off the tableau.
    """
    t, weights = z.leader.primal, z.cuts.weights
    fill(weights, 0.0)
    for at in range(z.state.literals):
        variable, direction = variable_of(z.changes[at]), -1.0 if is_upper(z.changes[at]) else 1.0
        distance = direction * (z.values[at] - t.value[variable])
        if distance < LEAST_CUT_VIOLATION:
            return False
        if t.place[variable] >= 0:
            read_row(t, t.place[variable], t.row)
            combine(t, 0.0, variable, -direction)
            t.spare[variable] += direction
        else:
            fill(t.spare, 0.0)
            t.spare[variable] = direction
        for other in range(len(weights)):
            rate, lower, upper, value = (
                t.spare[other] / distance,
                t.lower[other],
                t.upper[other],
                t.value[other],
            )
            if abs(rate) < ZERO_RATE or lower == upper:
                continue
            if t.place[other] >= 0 or (value != lower and value != upper):
                return False
            weights[other] = max(weights[other], rate) if value == lower else min(weights[other], rate)
    return add_cut(z.cuts, 1.0 + dot(weights, t.value))


@kernel
def _interdicted_cost(z: IntegerSearch, slot: int) -> float:
    t, shape, cost = z.leader.primal, z.structure, z.costs[slot]
    for j in range(len(shape.columns)):
        variable = shape.interdictors[j]
        if variable >= 0:
            cost -= (
                min(z.follower.primal.cost[j] * z.responses[slot, j], 0.0)
                * t.value[variable]
                * shape.interdictor_scales[j]
            )
    return float(cost)


@kernel
def add_interdiction_cut(z: IntegerSearch, newest: int) -> bool:
    """The follower can take any response, less what is forbidden (Fischetti et al., 2019)."""
    t, shape, chosen = z.leader.primal, z.structure, -1
    least = t.value[z.state.cost_variable] - LEAST_CUT_VIOLATION
    for count in range(max(z.state.responses - newest, 0), z.state.responses):
        slot = count % len(z.costs)
        if z.costs[slot] < least:
            cost = _interdicted_cost(z, slot)
            if cost < least:
                chosen, least = slot, cost
    if chosen < 0:
        return False
    fill(z.cuts.weights, 0.0)
    z.cuts.weights[z.state.cost_variable] = -1.0
    for j in range(len(shape.columns)):
        if shape.interdictors[j] >= 0:
            loss = -min(z.follower.primal.cost[j] * z.responses[chosen, j], 0.0)
            z.cuts.weights[shape.interdictors[j]] += loss * shape.interdictor_scales[j]
    return add_cut(z.cuts, -z.costs[chosen])
