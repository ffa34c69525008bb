"""A binary leader over linear followers, as the enumeration sees it: one LP whose limits the binaries switch.

Each binary has a resting value, and a choice of the leader is the set of binaries that are flipped from
theirs.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from blc.model import LEADER, Feature, Flags, Floats, Ints, Model, Program, coupling_rows, features, scale
from blc.model.edit import only_columns, submatrix
from blc.model.memo import once_per_model
from blc.model.views import add_rows, comparable_follower_costs, relaxation
from blc.structure import Declined
from blc.structure.objectives import follower_parts
from blc.structure.switches import are_switches, switched_limits
from blc.structure.tableau_size import work_of_a_pivot
from blc.tolerances import DATA_ROUNDING, SUM_ERROR

_ALLOWED = {Feature.FOLLOWER, Feature.SEVERAL_FOLLOWERS, Feature.INTEGER_LEADER, Feature.INDICATOR_ROWS}
_PIVOTS_OF_A_CHOICE = 6


@dataclass(frozen=True, eq=False)
class FlipSystem:
    program: Program
    """Scaled, with the followers' cost. The coupling rows come last, and are free until `face_limits`."""
    columns: Ints
    at_rest: Floats
    """A point of the model with the leader's part in it."""
    scale_factors: Floats
    face_limits: Floats
    leader_cost: Floats
    cost_scale: float
    rate: float
    """If not 0, the leader's cost of a response is this negative multiple of the followers'."""
    binaries: Ints
    resting: Ints
    flip_costs: Floats
    resting_cost: float
    spending: Floats
    room: Floats
    """The leader's own rows are `flips @ spending <= room`."""
    # Limits `lower[k]` and `upper[k]` hold for `variable[k]` where binary `switch[k]` is `flipped[k]`.
    switch: Ints
    flipped: Ints
    variable: Ints
    lower: Floats
    upper: Floats
    only_if_cutting: Flags
    """Flips that cannot help the leader as long as the present response stays feasible."""

    @cached_property
    def most_flips(self) -> int:
        least = np.cumsum(np.sort(self.spending, axis=0), axis=0)
        return int(np.flatnonzero(np.append(True, (least <= self.room).all(axis=1))).max(initial=0))

    @property
    def has_small_budget(self) -> bool:
        return self.most_flips < len(self.binaries) / 4

    @property
    def likely_choices(self) -> float:
        """A response seldom uses more than half of the options that the leader can take away."""
        options = len(self.binaries) - int(self.only_if_cutting.sum()) // 2 * self.has_small_budget
        return float(
            min(sum(math.comb(options, count) for count in range(min(self.most_flips, 40) + 1)), 10**30)
        )

    @property
    def work_of_a_choice(self) -> float:
        return _PIVOTS_OF_A_CHOICE * work_of_a_pivot(self.program)

    @property
    def likely_work(self) -> float:
        return self.likely_choices * self.work_of_a_choice

    @property
    def only_tightens(self) -> bool:
        return bool(self.flipped.all())

    @property
    def is_monotone(self) -> bool:
        """Whether further flips only take responses away, so that the best of those here is a bound."""
        return self.only_tightens and bool(self.only_if_cutting.all())

    def own_cost(self, flips: Flags) -> float:
        return self.resting_cost + float(self.flip_costs @ flips)

    def point(self, flips: Flags, response: Floats) -> Floats:
        point = self.at_rest.copy()
        point[self.columns] = response[: len(self.columns)] * self.scale_factors
        point[self.binaries] = self.resting != flips
        return point

    def limits(self, flips: Flags) -> Floats:
        lower, upper, on = (
            self.program.lower.copy(),
            self.program.upper.copy(),
            flips[self.switch] == self.flipped,
        )
        np.maximum.at(lower, self.variable[on], self.lower[on])
        np.minimum.at(upper, self.variable[on], self.upper[on])
        return np.array([lower, upper])


@once_per_model
def flip_system(model: Model) -> FlipSystem | Declined:
    variables, rows, n = model.variables, model.rows, len(model.variables)
    is_leaders = variables.owner == LEADER
    binaries, movable = np.flatnonzero(is_leaders & variables.binary), variables.lower != variables.upper
    if features(model) - _ALLOWED or (is_leaders & movable & ~variables.binary).any() or not binaries.size:
        return Declined("the leader is not binary, or a follower is not linear")
    if not are_switches(model):
        return Declined("a row under a binary is the leader's, or holds its variables")
    if isinstance(parts := follower_parts(model), Declined):
        return parts
    found, whole, coupling = switched_limits(model), relaxation(model), coupling_rows(model)
    own_rows = np.setdiff1d(np.flatnonzero(parts.of_row < 0), coupling)
    lines = add_rows(found.program, rows.matrix[coupling], rows.lower[coupling], rows.upper[coupling])
    # A binary in a row with others stays a column, which its two values fix.
    held = np.intersect1d(binaries, lines.matrix.indices)
    columns = np.flatnonzero(~is_leaders | np.isin(np.arange(n), lines.matrix.indices))
    kept, costs = np.append(columns, np.arange(n, lines.size)), comparable_follower_costs(model)
    scaled = scale(Program(lines.matrix[:, columns], costs[columns], lines.lower[kept], lines.upper[kept]))
    program, scales = scaled.program, scaled.scale_factors
    face_limits = np.array([program.lower, program.upper])
    program.lower[program.size - len(coupling) :], program.upper[program.size - len(coupling) :] = (
        -np.inf,
        np.inf,
    )

    weights, limits = (
        submatrix(rows.matrix, own_rows, binaries).toarray(),
        np.array([rows.upper[own_rows], -rows.lower[own_rows]]),
    )
    fixed = only_columns(rows.matrix[own_rows], np.flatnonzero(is_leaders & ~movable)) @ np.where(
        movable, 0.0, variables.lower
    )
    finite = np.isfinite(limits).ravel()
    weights, limits = np.vstack([weights, -weights])[finite], (limits - [fixed, -fixed]).ravel()[finite]
    switch = np.searchsorted(binaries, np.concatenate([found.switch, held, held]))
    state = np.concatenate([found.state, np.zeros(len(held), int), np.ones(len(held), int)])
    tightens = np.bincount(switch, 2 * state - 1, len(binaries))
    is_one_sided = (weights >= 0).all(axis=0) != (weights <= 0).all(axis=0)
    spends = np.where(is_one_sided, weights.sum(axis=0), weights[np.isfinite(limits)][:1].sum(axis=0))
    resting = (np.where(spends != 0, spends, tightens) < 0).astype(np.int64)
    direction = 1 - 2 * resting
    spending, room = (
        (weights * direction).T,
        limits - weights @ resting + SUM_ERROR * np.abs(weights).sum(axis=1),
    )

    variable = np.searchsorted(kept, np.concatenate([found.variable, held, held]))
    is_upper = np.concatenate([found.is_upper, np.ones(len(held), bool), np.zeros(len(held), bool)])
    limit = np.concatenate([found.limit, np.zeros(len(held)), np.ones(len(held))]) / scales[variable]
    ours = np.where(is_leaders, 0.0, whole.cost)[columns] * scales[: len(columns)]
    cost_scale = float(np.abs(ours).max(initial=0.0)) or 1.0
    is_opposed = (parts.rates < 0).all() and _is_negative_multiple(ours, program.cost)
    flipped, flip_costs = (state != resting[switch]).astype(np.int64), whole.cost[binaries] * direction
    loosens = np.isin(np.arange(len(binaries)), switch[flipped == 0])
    is_harmless = (
        (flip_costs >= 0) & (spending >= 0).all(axis=1) & (is_opposed | ~loosens) & ~np.isin(binaries, held)
    )
    at_rest = np.where(movable | ~is_leaders, 0.0, variables.lower)
    at_rest[binaries] = resting
    return FlipSystem(
        program, columns, at_rest, scales[: len(columns)], face_limits, ours / cost_scale, cost_scale,
        -1 / np.abs(program.cost).max() if is_opposed else 0.0,
        binaries, resting, flip_costs / cost_scale, float(whole.cost @ at_rest) / cost_scale, spending, room,
        switch, flipped, variable, np.where(is_upper, -np.inf, limit), np.where(is_upper, limit, np.inf),
        is_harmless,
    )  # fmt: skip


def _is_negative_multiple(ours: Floats, theirs: Floats) -> bool:
    ratio = np.abs(ours).max() / np.abs(theirs).max()
    return bool((np.abs(ours + ratio * theirs) <= 10 * DATA_ROUNDING * np.abs(ours)).all())
