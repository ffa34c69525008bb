"""A relaxation of mixed-integer followers that has only linear ones, after Zeng and An (2014).

The leader picks the followers' integers, and each follower's LP does the rest. For each known pattern of a
part's integers, a copy of that LP responds too, and the part may cost no more than the copy.

Where a binary of the leader switches an integer's bounds, the pattern follows it, and so stays feasible more
often. A pattern that some choice makes infeasible gets a slack with a penalty on each row that holds the
leader. Its copy limits the cost only where it uses no slack, so no penalty has to be large enough.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from blc.model import (
    LEADER,
    Flags,
    Floats,
    Ints,
    Level,
    Matrix,
    Model,
    Objective,
    Sense,
    matrix_from_entries,
    scale,
)
from blc.model.arrays import times
from blc.model.edit import (
    as_single_level,
    only_columns,
    only_rows,
    placed,
    selection,
    with_objective,
    with_owners,
    with_pairs,
    with_rows,
    with_variables,
)
from blc.model.views import relaxation
from blc.structure.objectives import parts_of_any_followers
from blc.tolerances import INTEGER_BOUND_SLACK, STRICT_STEP

_PENALTY = 10.0  # times the part's dearest cost, and times the row's multiplier


@dataclass(frozen=True, eq=False)
class Part:
    """Of a follower. It has an integer, and the leader does not simply want what it wants."""

    integers: Ints
    continuous: Ints
    rows: Ints
    """Those that a pattern leaves open."""
    is_linking: Flags
    """Which of them hold the leader's variables."""
    sees_only_integers: bool
    cost: int
    """The master's column that stands for its cost."""


@dataclass(frozen=True, eq=False)
class Pattern:
    part: Part
    values: Floats
    penalties: Floats | None = None
    """Of the linking rows. None if every choice of the leader leaves the pattern feasible."""


class Patterns:
    """The models that it makes start with the source's variables."""

    def __init__(self, source: Model) -> None:
        self.source = source
        variables = source.variables
        found = parts_of_any_followers(source)
        self._costs = found.costs
        self._units = scale(relaxation(source), variables.integer.astype(float)).scale_factors
        self._is_ours = variables.owner == LEADER
        self._switches, self._ranges, self._is_switching = _switched_ranges(source)
        is_mixed = found.with_any(variables.integer)
        # The leader can answer for a part whose cost is all that it cares about.
        is_taken = found.variables_in(is_mixed & ~np.isnan(found.rates))
        owner = np.where(variables.integer | is_taken, LEADER, variables.owner)
        is_kept = abs(source.rows.matrix) @ (owner != LEADER) > 0
        self._base = with_owners(source, owner, np.where(is_kept, source.rows.owner, LEADER))
        self.parts = [
            self._added_part(found.of_variable == at, found.of_row == at, found.rates[at])
            for at in np.flatnonzero(is_mixed & ~(found.rates >= 0)).tolist()
        ]

    def _added_part(self, is_own: Flags, has_row: Flags, rate: float) -> Part:
        """An opposed leader is paid for the new column, which need not be the cost of any one response."""
        source, integer = self.source, self.source.variables.integer
        base, (cost,) = with_variables(self._base, ["cost"], -np.inf, np.inf)
        own = np.flatnonzero(is_own)
        excess = _row(np.append(own, cost), np.append(-self._costs[own], 1.0), base)
        base = with_rows(base, ["cost"], excess, -np.inf if rate < 0 else 0.0, 0.0)
        if rate < 0:
            weights = base.objective.dense(len(base.variables))
            weights[own] = 0.0
            weights[cost] = base.objective.sense.sign * rate
            base = with_objective(
                base, replace(base.objective, columns=np.arange(len(weights)), weights=weights)
            )
        self._base = base
        sizes = abs(source.rows.matrix)
        is_linking = sizes @ (self._is_ours | (self._switches >= 0)) > 0
        has_row = has_row & ~self._is_switching
        rows = np.flatnonzero(has_row & (is_linking | (sizes @ (is_own & ~integer) > 0)))
        seen = sizes[rows].indices
        return Part(
            own[integer[own]],
            own[~integer[own]],
            rows,
            is_linking[rows],
            bool(integer[seen[self._is_ours[seen]]].all()),
            int(cost),
        )

    def cost(self, part: Part, point: Floats) -> tuple[float, float]:
        """At a point of the source, with the size of its terms."""
        own = np.append(part.integers, part.continuous)
        terms = self._costs[own] * point[own]
        return float(terms.sum()), float(np.abs(terms).sum())

    def penalties(self, part: Part, multipliers: Floats) -> Floats:
        """With these the copy is bounded, and uses no slack at the choice that has those multipliers."""
        own = np.append(part.integers, part.continuous)
        lines = len(self._costs) + part.rows[part.is_linking]
        dearest = np.abs(self._costs[own] * self._units[own]).max() or 1.0
        return np.asarray(_PENALTY * np.maximum(dearest / self._units[lines], np.abs(multipliers[lines])))

    def master(self, patterns: list[Pattern]) -> Model:
        model = self._base
        for pattern in patterns:
            part = pattern.part
            model, copy = self._with_copy(model, pattern, self._costs[part.continuous])
            columns = np.append(copy.columns, part.cost)
            weights = np.append(-copy.costs, 1.0)
            if copy.slacks.size:
                model, waiver = _with_waiver(model, copy)
                columns = np.append(columns, waiver)
                weights = np.append(weights, -1.0)
            values, moves = self._followed(pattern, len(model.variables))
            costs = self._costs[part.integers]
            excess = _row(columns, weights, model) - sparse.csr_array(costs[None, :]) @ moves
            model = with_rows(model, ["pattern"], excess, -np.inf, costs @ values)
        return model

    def _followed(self, pattern: Pattern, width: int) -> tuple[Floats, Matrix]:
        """Its integers while the leader's switches are 0, and what each switch adds to them."""
        integers = pattern.part.integers
        off, on = (pattern.values.clip(*ranges[:, integers]) for ranges in self._ranges)
        at = np.flatnonzero(on != off)
        return off, matrix_from_entries(
            at, self._switches[integers[at]], (on - off)[at], (len(integers), width)
        )

    def stranding(self, part: Part, values: Floats) -> Model:
        """The leader maximises the scaled slack that the pattern needs, within its own rows."""
        source = self.source
        own_rows = np.flatnonzero(abs(source.rows.matrix) @ ~self._is_ours == 0)
        leader = as_single_level(only_rows(source, own_rows))
        penalties = 1 / self._units[len(self._costs) + part.rows[part.is_linking]]
        model, copy = self._with_copy(
            leader, Pattern(part, values, penalties), np.zeros(len(part.continuous))
        )
        return with_objective(model, Objective(Sense.MAXIMIZE, copy.columns, copy.costs))

    def _with_copy(self, model: Model, pattern: Pattern, costs: Floats) -> tuple[Model, "_Copy"]:
        """With one more follower, unless that would have no variable."""
        part, variables, rows = pattern.part, self.source.variables, self.source.rows
        block = rows.matrix[part.rows]
        values, moves = self._followed(pattern, len(variables))
        limits = np.array([rows.lower, rows.upper])[:, part.rows] - times(block[:, part.integers], values)
        side, row = np.nonzero(np.isfinite(limits) & part.is_linking & (pattern.penalties is not None))
        if pattern.penalties is not None:
            costs = np.append(costs, pattern.penalties[np.cumsum(part.is_linking)[row] - 1])
        first = len(model.variables)
        columns = first + np.arange(len(costs))
        copy = _Copy(
            columns, costs, columns[len(part.continuous) :], self._units[len(variables) + part.rows[row]]
        )
        if not columns.size:
            return model, copy
        follower = len(model.levels)
        model, _ = with_variables(
            replace(model, levels=(*model.levels, Level(f"pattern {follower}", Objective()))),
            [variables.names[at] for at in part.continuous.tolist()] + ["slack"] * len(row),
            np.append(variables.lower[part.continuous], np.zeros(len(row))),
            np.append(variables.upper[part.continuous], np.full(len(row), np.inf)),
            owner=follower,
        )
        level = replace(model.levels[follower], objective=Objective(Sense.MINIMIZE, columns, costs))
        model = replace(model, levels=(*model.levels[:-1], level))
        slacks = selection(row, len(part.rows), 1.0 - 2 * side).T
        own = sparse.hstack([block[:, part.continuous], slacks], format="csr")
        seen = only_columns(block, np.flatnonzero(self._is_ours)) + block[:, part.integers] @ moves
        matrix = placed(seen, len(model.variables)) + placed(own, len(model.variables), first)
        names = [rows.names[at] for at in part.rows.tolist()]
        return with_rows(model, names, matrix, limits[0], limits[1], follower), copy


@dataclass(frozen=True, eq=False)
class _Copy:
    columns: Ints
    costs: Floats
    slacks: Ints
    units: Floats
    """Of the slacks."""


def _switched_ranges(model: Model) -> tuple[Ints, Floats, Flags]:
    """For each variable a binary of the leader or -1, and its bounds at 0 and at 1. Also the rows used."""
    variables, rows, matrix = model.variables, model.rows, model.rows.matrix
    switches = np.full(len(variables), -1)
    ranges = np.array([[variables.lower, variables.upper]] * 2)
    is_switching = np.zeros(len(rows), bool)
    for row in np.flatnonzero((np.diff(matrix.indptr) == 2) & (rows.owner != LEADER)).tolist():
        at = matrix.indptr[row] + np.arange(2)
        at = at[np.argsort(variables.owner[matrix.indices[at]])]
        (switch, column), (weight, own) = matrix.indices[at], matrix.data[at]
        is_pair = variables.owner[switch] == LEADER != variables.owner[column]
        if not (is_pair and variables.binary[switch] and variables.integer[column] and switches[column] < 0):
            continue
        ends = np.sort((np.array([rows.lower[row], rows.upper[row]]) - np.array([[0.0], [weight]])) / own)
        lower = np.maximum(np.ceil(ends[:, 0] - INTEGER_BOUND_SLACK), variables.lower[column])
        upper = np.minimum(np.floor(ends[:, 1] + INTEGER_BOUND_SLACK), variables.upper[column])
        if (np.ceil(lower) <= np.floor(upper)).all():
            switches[column] = switch
            ranges[:, :, column] = np.column_stack([np.ceil(lower), np.floor(upper)])
            is_switching[row] = True
    return switches, ranges, is_switching


def _with_waiver(model: Model, copy: _Copy) -> tuple[Model, int]:
    """A variable that can be positive only where the copy uses slack."""
    model, (waiver, lack) = with_variables(model, ["waiver", "lack"], 0.0, np.inf)
    used = _row(np.append(copy.slacks, lack), np.append(1 / copy.units, 1.0), model)
    model = with_rows(model, ["stranded"], used, STRICT_STEP, np.inf)
    sides = [(selection(np.array([at]), len(model.variables)), 0.0) for at in (waiver, lack)]
    return with_pairs(model, ["waived"], *sides), int(waiver)


def _row(columns: Ints, weights: Floats, model: Model) -> Matrix:
    kept = weights != 0
    return matrix_from_entries(0 * columns[kept], columns[kept], weights[kept], (1, len(model.variables)))
