"""A linear bilevel model as its KKT system with SOS1 pairs, for SCIP.

It is built straight from the `Model` and uses none of blc's passes, so that equal optima mean something.
"""

import math
import time
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyscipopt

from blc.engines.peer import PeerResult
from blc.errors import UnsupportedError
from blc.model import LEADER, Feature, Matrix, Model, Reason, Status, features

_HANDLED = {Feature.FOLLOWER, Feature.SEVERAL_FOLLOWERS, Feature.INTEGER_LEADER, Feature.PAIRS}

_PROOFS = {
    "optimal": Status.OPTIMAL,
    "gaplimit": Status.OPTIMAL,
    "infeasible": Status.INFEASIBLE,
    "unbounded": Status.UNBOUNDED,
}
_STOPS = {"timelimit": Reason.TIME_LIMIT, "userinterrupt": Reason.INTERRUPTED}

Terms = dict[int, float]


def solve_with_scip(model: Model, time_limit: float, gap: float) -> PeerResult:
    """The time covers `optimize()` alone, not the building of the KKT system."""
    scip = kkt_model(model)
    scip.setParams({"limits/time": min(time_limit, scip.infinity()), "limits/gap": gap})
    start = time.perf_counter()
    scip.optimize()
    seconds, ending = time.perf_counter() - start, scip.getStatus()
    status = _PROOFS.get(ending, Status.FEASIBLE if scip.getNSols() else Status.UNKNOWN)
    reason = Reason.SOLVED if ending in _PROOFS else _STOPS.get(ending, Reason.NUMERICAL)
    objective = scip.getObjVal() if status in (Status.OPTIMAL, Status.FEASIBLE) else None
    bound = None if objective is None or scip.isInfinity(abs(scip.getDualbound())) else scip.getDualbound()
    return PeerResult(status, reason, objective, bound, scip.getNTotalNodes(), seconds)


def kkt_model(model: Model) -> Any:
    """A silent, single-threaded `pyscipopt.Model` that is ready for `optimize()`."""
    if unhandled := features(model) - _HANDLED:
        raise UnsupportedError(f"the KKT system does not cover a model with {', '.join(sorted(unhandled))}")
    builder = KktBuilder(model)
    builder.add_leader()
    for follower in model.followers:
        builder.add_follower(follower)
    return builder.scip


class KktBuilder:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.scip = pyscipopt.Model()
        self.scip.hideOutput()
        self.scip.setParams({"lp/threads": 1, "parallel/maxnthreads": 1})
        variables = model.variables
        self.columns = [
            self.scip.addVar(lb=_finite(lower), ub=_finite(upper), vtype="I" if integer else "C")
            for lower, upper, integer in zip(variables.lower, variables.upper, variables.integer, strict=True)
        ]

    def add_leader(self) -> None:
        objective, pairs = self.model.objective, self.model.pairs
        costs = dict(zip(objective.columns.tolist(), objective.weights.tolist(), strict=True))
        self.scip.setObjective(self._sum(costs) + objective.constant, objective.sense.value)
        for terms, lower, upper in self._rows(LEADER):
            if math.isfinite(lower) or math.isfinite(upper):
                self.scip.addCons(pyscipopt.ExprCons(self._sum(terms), _finite(lower), _finite(upper)))
        for pair in range(len(pairs)):
            left = self._slack(_terms(pairs.left, pair), float(pairs.left_constant[pair]))
            right = self._slack(_terms(pairs.right, pair), float(pairs.right_constant[pair]))
            self.scip.addConsSOS1([left, right])

    def add_follower(self, follower: int) -> None:
        variables, objective = self.model.variables, self.model.levels[follower].objective
        own = np.flatnonzero(variables.owner == follower).tolist()
        bounds = [({j: 1.0}, float(variables.lower[j]), float(variables.upper[j])) for j in own]
        gradient: dict[int, list[Any]] = defaultdict(list)
        for terms, lower, upper in [*self._rows(follower), *bounds]:
            for sign, multiplier in self._multipliers(terms, lower, upper):
                for column, weight in terms.items():
                    gradient[column].append(sign * weight * multiplier)
        costs = objective.sense.sign * objective.dense(len(variables))
        for column in own:
            self.scip.addCons(pyscipopt.quicksum(gradient[column]) == float(costs[column]))

    def _multipliers(self, terms: Terms, lower: float, upper: float) -> Iterator[tuple[float, Any]]:
        """Add a follower's constraint; yield each side's sign and multiplier."""
        if lower == upper:
            self.scip.addCons(self._sum(terms) == lower)
            yield 1.0, self.scip.addVar(lb=None)
            return
        for sign, side in ((1.0, lower), (-1.0, upper)):
            if math.isfinite(side):
                slack = self._slack({column: sign * weight for column, weight in terms.items()}, -sign * side)
                multiplier = self.scip.addVar()
                self.scip.addConsSOS1([slack, multiplier])
                yield sign, multiplier

    def _slack(self, terms: Terms, constant: float) -> Any:
        """A nonnegative variable that equals the expression. A nonnegative variable is its own slack."""
        if constant == 0 and list(terms.values()) == [1.0]:
            (column,) = terms
            if self.model.variables.lower[column] >= 0:
                return self.columns[column]
        slack = self.scip.addVar()
        self.scip.addCons(slack - self._sum(terms) == constant)
        return slack

    def _rows(self, owner: int) -> Iterator[tuple[Terms, float, float]]:
        rows = self.model.rows
        for row in np.flatnonzero(rows.owner == owner).tolist():
            yield _terms(rows.matrix, row), float(rows.lower[row]), float(rows.upper[row])

    def _sum(self, terms: Terms) -> Any:
        return pyscipopt.quicksum(weight * self.columns[column] for column, weight in terms.items())


def _terms(matrix: Matrix, row: int) -> Terms:
    entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
    return dict(zip(matrix.indices[entries].tolist(), matrix.data[entries].tolist(), strict=True))


def _finite(bound: float) -> float | None:
    return float(bound) if math.isfinite(bound) else None
