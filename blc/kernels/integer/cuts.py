"""Cuts in the spare rows of the leader's LP. A cut holds in the subtree where it was made."""

from blc.kernels.integer.state import IntegerSearch
from blc.kernels.lp.proofs import combine
from blc.kernels.lp.tableau import read_row, replace_row
from blc.kernels.lp.vectors import add_multiple, copy, dot, fill
from blc.kernels.pairs.state import is_upper, variable_of
from blc.kernels.runtime.jit import Floats, kernel
from blc.tolerances import CUT_SAFETY, LEAST_CUT_VIOLATION, STRICT_STEP, ZERO_RATE


@kernel
def save_cuts(z: IntegerSearch, depth: int) -> None:
    for i in range(len(z.cut_in_row)):
        z.cuts_at_depth[depth, i] = z.cut_in_row[i]
    z.cuts_at_depth[depth, len(z.cut_in_row)] = z.state.cuts


@kernel
def restore_cuts(z: IntegerSearch, depth: int) -> None:
    """Bring the matrix in line with the tableau of a branching, or of the root for a depth of -1."""
    t = z.leader.primal
    for i in range(len(z.cut_in_row)):
        cut = z.cuts_at_depth[depth, i] if depth >= 0 else -1
        row = t.matrix[z.state.first_cut + i - len(t.nonbasic)]
        if cut != z.cut_in_row[i]:
            z.cut_in_row[i] = cut
            if cut < 0:
                fill(row, 0.0)
            else:
                copy(z.cut_store[cut], row)
    z.state.cuts = z.cuts_at_depth[depth, len(z.cut_in_row)] if depth >= 0 else 0


@kernel
def _spare_row(z: IntegerSearch) -> int:
    """An unused row, or else that of the slackest cut; -1 if all cuts are tight."""
    t, chosen, most = z.leader.primal, -1, STRICT_STEP
    for i in range(len(z.cut_in_row) if z.state.cuts < len(z.cut_store) else 0):
        variable = z.state.first_cut + i
        if t.place[variable] >= 0 and t.value[variable] - t.lower[variable] > most:
            chosen, most = i, t.value[variable] - t.lower[variable]
    return chosen


@kernel
def _add_cut(z: IntegerSearch, weights: Floats, limit: float) -> bool:
    """Add `weights @ variables >= limit`, if the point breaks it clearly and there is room."""
    t, spare = z.leader.primal, _spare_row(z)
    m, n = t.matrix.shape
    if spare < 0:
        return False
    cut = z.cut_store[z.state.cuts]
    copy(weights[:n], cut)
    for i in range(m):
        if weights[n + i] != 0.0:
            add_multiple(cut, weights[n + i], t.matrix[i])
    largest = 1e-300
    for j in range(n):
        largest = max(largest, abs(cut[j]))
    if not (limit - dot(weights, t.value) > LEAST_CUT_VIOLATION * largest and largest > STRICT_STEP):
        return False
    row = z.cut_row
    fill(row, 0.0)
    for variable in range(n + m):
        if weights[variable] != 0.0 and t.place[variable] < 0:
            row[-1 - t.place[variable]] += weights[variable] / largest
        elif weights[variable] != 0.0:
            read_row(t, t.place[variable], t.row)
            add_multiple(row, weights[variable] / largest, t.row)
    for j in range(n):
        cut[j] /= largest
    variable = z.state.first_cut + spare
    copy(cut, t.matrix[variable - n])
    replace_row(t, variable, row, dot(cut, t.value))
    t.lower[variable] = limit / largest - CUT_SAFETY * (1.0 + abs(limit / largest))
    z.cut_in_row[spare] = z.state.cuts
    z.state.cuts += 1
    z.state.cuts_here += 1
    return True


@kernel
def add_intersection_cut(z: IntegerSearch) -> bool:
    """The cut of the clause in hand (Fischetti, Ljubić, Monaci and Sinnl, 2017).

    Each literal needs some weighted distance of the nonbasic variables from their bounds to reach 1. The
    largest weights then need it too. The weights are worked out from the matrix, not read off the tableau.
    """
    t, weights = z.leader.primal, z.weights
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
    return _add_cut(z, weights, 1.0 + dot(weights, t.value))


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
    fill(z.weights, 0.0)
    z.weights[z.state.cost_variable] = -1.0
    for j in range(len(shape.columns)):
        if shape.interdictors[j] >= 0:
            loss = -min(z.follower.primal.cost[j] * z.responses[chosen, j], 0.0)
            z.weights[shape.interdictors[j]] += loss * shape.interdictor_scales[j]
    return _add_cut(z, z.weights, -z.costs[chosen])
