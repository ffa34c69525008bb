"""`breakpoints`: one continuous price before integer followers, whose feasible sets do not move.

Their least cost is concave and piecewise linear in the price. Where the costs of two known responses cross,
there is a breakpoint or a third response (Eisner and Severance, 1976). A response that is optimal between two
breakpoints is so at both, and the leader's objective is linear in the price, so only they need a value.
"""

import contextlib
import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from blc.engines.clock import Stopped
from blc.engines.highs_base import NumericalFailure, Verdict
from blc.engines.lp import Lp
from blc.model import Feature, Floats, features, linking_columns, scale
from blc.model.classes import NONLINEAR
from blc.model.quadratic import follower_slopes, hessian
from blc.model.views import add_rows, relaxation
from blc.solvers.core.job import Job, Outcome
from blc.solvers.search.sharing import search_with_help
from blc.solvers.search.tree import Tree
from blc.structure import Declined
from blc.structure.ranges import Doubt, ranges
from blc.tolerances import FEASIBILITY, ITERATED_SUM_ERROR, LP_BOUND_MARGIN

NAME = "breakpoints"


class _Stretch(NamedTuple):
    """The prices strictly between those of two points, which have optimal responses."""

    left: Floats
    right: Floats
    bound: float


def detect(job: Job) -> int | Declined:
    """The price's column."""
    model, variables = job.model, job.model.variables
    prices = np.unique(follower_slopes(model).indices)
    is_linear = not features(model) & NONLINEAR - {Feature.PRICES, Feature.QUADRATIC_LEADER}
    if not is_linear or len(prices) != 1 or len(linking_columns(model)) or len(model.pairs):
        return Declined("the followers see more than one price")
    price = int(prices[0])
    products = model.objective.products
    if ((products.first == price) == (products.second == price)).any() or price in model.rows.matrix.indices:
        return Declined("the price stands in a row, or the leader's objective is not bilinear in it")
    if variables.integer[price] or not 0 < variables.upper[price] - variables.lower[price] < math.inf:
        return Declined("the price has no range with bounds")
    return Declined("its numbers blur ties") if ranges(model).doubt is Doubt.SEVERE else price


def solve(job: Job, price: int) -> Outcome:
    make = partial(_Walk, price=price)
    try:
        walk = make(job)
    except (Stopped, NumericalFailure):
        return job.cut_short(Outcome(NAME))
    tree = walk.tree
    try:
        with contextlib.suppress(Stopped):
            search_with_help(walk, make)
    except NumericalFailure:
        return Outcome(NAME, job.incumbent.point, nodes=tree.nodes, hands_on=True)
    return job.handed_on_unless_settled(tree.outcome(NAME))


class _Walk:
    """Raises `NumericalFailure` where a follower has no optimum."""

    def __init__(self, job: Job, price: int) -> None:
        self.tree = Tree[_Stretch](job)
        self._job = job
        self._price = price
        model = job.model
        variables = model.variables
        self._slopes = follower_slopes(model)[:, [price]].toarray().ravel()
        self._program = relaxation(model)
        self._curvature = hessian(model.objective, len(variables))
        self._push(self._visit(variables.lower[price], []), self._visit(variables.upper[price], []))

    def explore(self, stretch: _Stretch) -> None:
        self.tree.nodes += 1
        left, right, _ = stretch
        start = left[self._price]
        fall = float(self._slopes @ (left - right))
        regret = self._regret(start, right, left)
        if regret <= 0 or self._regret(right[self._price], left, right) <= 0 or fall <= 0:
            return
        crossing = min(start + regret / fall, right[self._price])
        middle = self._visit(crossing, [left, right])
        if min(self._regret(crossing, end, middle) for end in (left, right)) > 0:
            self._push(left, middle)
            self._push(middle, right)

    def _at(self, price: float, point: Floats) -> Floats:
        moved = point.copy()
        moved[self._price] = price
        return moved

    def _regret(self, price: float, response: Floats, best: Floats) -> float:
        """How much more the response costs than the best one, unless that is only rounding."""
        costs = self._job.oracle.costs(self._at(price, best))
        terms = costs * (response - best)
        noise = FEASIBILITY * np.abs(terms).sum() + ITERATED_SUM_ERROR * np.abs(costs) @ np.abs(best)
        return float(terms.sum()) if terms.sum() > noise else 0.0

    def _visit(self, price: float, others: list[Floats]) -> Floats:
        """Value the price, and return a response. The others may tie with it."""
        job = self._job
        answer = job.oracle.respond(job.tidy(self._at(price, np.zeros(len(self._slopes)))))
        if answer.verdict is not Verdict.OPTIMAL:
            raise NumericalFailure
        found = job.ties.of_response(answer)
        if found.point is not None:
            job.incumbent.offer(found.point)
        self.tree.close(self.tree.scaled(found.bound))
        for other in others:
            point = self._at(price, other)
            # If rounding has hidden this tie, it may have hidden a better one.
            is_tie = not self._regret(price, other, answer.point) and job.ties.is_allowed(point)
            if is_tie and job.cost(point) < found.bound - job.allowance(point):
                raise NumericalFailure
        return answer.point

    def _push(self, left: Floats, right: Floats) -> None:
        """A response in between has a slope between theirs, and at each end beats that of the other end."""
        oracle = self._job.oracle
        rows = np.array([-self._slopes, self._slopes, oracle.costs(left), oracle.costs(right)])
        ends = np.array([right, left, right, left])
        limits = (rows * ends).sum(axis=1) + LP_BOUND_MARGIN * np.abs(rows * ends).sum(axis=1)
        program = add_rows(self._program, sparse.csr_array(rows), np.full(len(rows), -np.inf), limits)
        bound = math.inf
        for end in (left, right):
            price = self._at(end[self._price], np.zeros(len(end)))
            cost = program.cost + self._curvature @ price
            scaled = scale(replace(program, cost=np.where(np.arange(len(end)) == self._price, 0.0, cost)))
            solved = Lp(scaled.program, self._job.clock).solve()
            if solved.verdict is Verdict.OPTIMAL:
                bound = min(bound, solved.objective * scaled.cost_scale + float(program.cost @ price))
            elif solved.verdict is not Verdict.INFEASIBLE:
                bound = -math.inf
        self.tree.push(_Stretch(left, right, bound))
