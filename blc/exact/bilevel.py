"""A search in which followers are solved afresh wherever their linking variables are integral.

A follower's cost is at most that of any response that is feasible throughout the node. If the present
response is not, the search branches on a linking variable that could break it. So it needs no strict
inequality, and no multipliers.
"""

import math
from collections.abc import Sequence

import numpy as np

from blc.engines.highs_base import NumericalFailure
from blc.exact.search import Branching, Search, Side
from blc.exact.simplex import ZERO, Meter, Rational, Simplex, Terms, is_finite, rational_rows, rationals
from blc.model import Model, Program
from blc.model.edit import only_columns
from blc.model.views import add_rows, follower_costs, pair_sides, relaxation


class Follower:
    """Its linking variables must be integers. `cost_row` is the variable of its cost in the search."""

    def __init__(self, model: Model, owner: int, cost_row: int, meter: Meter) -> None:
        variables, whole = model.variables, relaxation(model)
        own = variables.owner == owner
        rows = np.flatnonzero((model.rows.owner == owner) & (abs(whole.matrix) @ own.astype(float) > 0))
        matrix = whole.matrix[rows]
        linking = np.setdiff1d(matrix.indices, np.flatnonzero(own))
        columns = np.append(linking, np.flatnonzero(own))
        kept = np.append(columns, whole.columns + rows)
        costs = np.where(own, follower_costs(model), 0.0)[columns]
        self._root = Simplex(Program(matrix[:, columns], costs, whole.lower[kept], whole.upper[kept]), meter)
        self._is_warm = False
        self._integers: list[int] = np.flatnonzero((own & variables.integer)[columns]).tolist()
        self._leaders_parts = rational_rows(only_columns(matrix, linking))
        self._limits = list(
            zip(self._root.lower[len(columns) :], self._root.upper[len(columns) :], strict=True)
        )
        self._responses: dict[tuple[Rational, ...], tuple[Rational, list[Rational]]] = {}
        self.cost_row = cost_row
        self.linking: list[int] = linking.tolist()

    def against(self, lp: Simplex) -> Branching | None:
        """None if the follower is content at the point and along its ray. The linking values are integral."""
        optimum, activities = self._response(lp)
        if optimum == -math.inf:  # the follower's ray does not depend on the leader
            return []
        moves = lp.ray.get(self.cost_row) or any(j in lp.ray for j in self.linking)
        if is_finite(optimum) and lp.value[self.cost_row] <= optimum and not moves:
            return None
        open_ones = [j for j in self.linking if lp.lower[j] != lp.upper[j]]
        if is_finite(optimum):
            threats = self._threats(lp, activities)
            if not threats and lp.upper[self.cost_row] > optimum:
                return [(self.cost_row, -math.inf, optimum)]
            open_ones = sorted(threats, key=threats.__getitem__, reverse=True) or open_ones
        if not open_ones:
            return []
        j, value = open_ones[0], lp.value[open_ones[0]]
        if j in lp.ray:
            raise NumericalFailure  # the branching would never end
        children = [(j, value, value), (j, -math.inf, value - 1), (j, value + 1, math.inf)]
        return [(j, low, high) for j, low, high in children if low <= lp.upper[j] and high >= lp.lower[j]]

    def _response(self, lp: Simplex) -> tuple[Rational, list[Rational]]:
        """The follower's optimum, and the activities of its rows there."""
        key = tuple(lp.value[j] for j in self.linking)
        if key not in self._responses:
            if not self._is_warm:
                self._root.solve()
                self._is_warm = True
            root = self._root.copy()
            for place, value in enumerate(key):
                root.restrict(place, value, value)
            search = Search(root, self._integers)
            search.run()
            point = search.point or []
            self._responses[key] = (
                -math.inf if search.unbounded else search.best,
                point[len(point) - len(self._limits) :],
            )
        return self._responses[key]

    def _threats(self, lp: Simplex, activities: list[Rational]) -> dict[int, float]:
        """The linking variables that could make the response break a row within the node, with a score."""
        threats: dict[int, float] = {}
        for part, activity, (lower, upper) in zip(self._leaders_parts, activities, self._limits, strict=True):
            for sign, limit in ((1, upper), (-1, lower)):
                if not (part and is_finite(limit)):
                    continue
                ends = {j: lp.upper[j] if sign * a > 0 else lp.lower[j] for j, a in part.items()}
                pushes: Terms = {
                    j: abs(part[j] * (end - lp.value[j])) for j, end in ends.items() if end != lp.value[j]
                }
                if (total := sum(pushes.values(), ZERO)) > sign * (limit - activity):
                    for j, push in pushes.items():
                        threats[j] = threats.get(j, 0.0) + (float(push / total) if total != math.inf else 1.0)
        return threats


class BilevelSearch(Search):
    def __init__(self, model: Model, followers: Sequence[Follower], meter: Meter) -> None:
        """`model` is single-level: it has the rows of the followers, and pairs for any other follower."""
        program, pairs = _with_sides(model)
        super().__init__(Simplex(program, meter), np.flatnonzero(model.variables.integer).tolist(), pairs)
        self._followers = followers
        self._linking = sorted({j for follower in followers for j in follower.linking})

    def _branching(self, lp: Simplex, cutoff: Rational) -> Branching | None:
        if (branching := self._on_integers(lp, self._linking, cutoff)) is not None:
            return branching
        for follower in self._followers:
            if (branching := follower.against(lp)) is not None:
                return branching
        return super()._branching(lp, cutoff)


def _with_sides(model: Model) -> tuple[Program, list[tuple[Side, Side]]]:
    """A side on one variable is that variable. Any other gets a row."""
    program, (matrix, constants) = relaxation(model), pair_sides(model)
    own_row = np.diff(matrix.indptr) != 1
    sides = []
    for terms, constant, row in zip(
        rational_rows(matrix),
        rationals(constants),
        (program.size + np.cumsum(own_row) - 1).tolist(),
        strict=True,
    ):
        variable, slope = next(iter(terms.items())) if len(terms) == 1 else (row, 1)
        sides.append(Side(variable, slope, -constant / slope))
    free = np.full(int(own_row.sum()), np.inf)
    count = len(model.pairs)
    return add_rows(program, matrix[np.flatnonzero(own_row)], -free, free), list(
        zip(sides[:count], sides[count:], strict=True)
    )
