"""A single-level model with any terms, pairs and rows under a binary, solved globally by SCIP."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt.scip import buildGenExprObj

from blc.engines.clock import Clock
from blc.engines.highs_base import Verdict
from blc.engines.scip_base import optimise_watched
from blc.engines.work import spend
from blc.model import Affine, Definition, Floats, Model, Operation
from blc.model.affine import row_of
from blc.model.algebra import as_affine
from blc.model.atoms import Power
from blc.model.definitions import evaluated, is_decision, used_by, with_spans
from blc.model.program import INFINITE_FROM
from blc.model.views import affine_pairs

_MOST_POINTS = 3
_LARGEST_TREE = 200  # a term with more nodes gets a variable, since SCIP's Python interface shares none
_LARGEST_TERM = 1e3
_FLOOR = -1e6
_SETTINGS = {
    "misc/allowstrongdualreds": False,  # they have cut off optima of KKT systems
    "misc/usesymmetry": 0,
    "constraints/indicator/dualreductions": False,
    "numerics/feastol": 1e-7,
    "propagating/obbt/dualfeastol": 1e-7,  # SoPlex prints if it is asked for more
}
_CAREFUL = {
    "conflict/enable": False,
    "misc/allowweakdualreds": False,
    "nlhdlr/perspective/enabled": False,
    "presolving/maxrestarts": 0,
    "propagating/probing/maxprerounds": 0,
    "randomization/randomseedshift": 1,
}
_LENIENT = {"presolving/maxrounds": 0, "numerics/feastol": 1e-6}


@dataclass(frozen=True)
class Search:
    """How far SCIP goes. `is_enough` is given the nodes, the best cost and the bound."""

    is_enough: Callable[[int, float, float], bool]
    cutoff: float = math.inf
    sharpness: float = 1.0
    """The nonlinear rows hold this many times as exactly as usual."""
    is_careful: bool = False
    """It leaves out some reductions and takes another path, so that an error is not repeated."""
    is_lenient: bool = False
    """For a set of one point, which SCIP may call empty."""
    factors: Mapping[str, float] = field(default_factory=dict)
    """For rows, by name, in place of the scaling that they would get."""
    has_sets: bool = False
    """Whether a pair is an SOS1 set. By default it has a binary, which SCIP's presolve can use."""
    rejects: Callable[[Floats], bool] | None = None
    """From `patience` nodes on, it is shown each new best point. True ends the search."""
    patience: int = 0


@dataclass(frozen=True)
class Found:
    """What SCIP claims. With a cutoff, INFEASIBLE says that no point costs less."""

    verdict: Verdict
    points: list[Floats] = field(default_factory=list)
    bound: float = -math.inf
    nodes: int = 0


def solve_globally(model: Model, units: Floats, clock: Clock, search: Search) -> Found:
    """The model minimises, and has no products in its objective. `units` has the size of each column."""
    clock.check()
    builder = _Builder(model, units, search)
    scip = builder.scip
    spend(5_000_000 + 10_000 * (model.rows.matrix.nnz + len(model.variables)))

    shown = 0

    def watch() -> bool:
        nonlocal shown
        spend(200_000 + 300 * model.rows.matrix.nnz)
        if scip.getStage() != pyscipopt.SCIP_STAGE.SOLVING:
            return clock.expired
        if search.rejects and scip.getNBestSolsFound() > shown and scip.getNTotalNodes() > search.patience:
            shown = scip.getNBestSolsFound()
            if search.rejects(builder.point(scip.getBestSol())):
                return True
        cost = builder.as_cost(scip.getPrimalbound()) if scip.getNBestSolsFound() else math.inf
        return (
            search.is_enough(scip.getNTotalNodes(), cost, builder.as_cost(scip.getDualbound()))
            or clock.expired
        )

    settings = (_CAREFUL if search.is_careful else {}) | (_LENIENT if search.is_lenient else {})
    scip.setParams({**_SETTINGS, **settings, "limits/time": min(clock.remaining, scip.infinity())})
    if not optimise_watched(scip, watch):
        return Found(Verdict.FAILED)
    points = [builder.point(solution) for solution in scip.getSols()[:_MOST_POINTS]]
    ending, nodes = scip.getStatus(), scip.getNTotalNodes()
    if ending == "infeasible":
        return Found(Verdict.INFEASIBLE, [], search.cutoff, nodes)
    if ending in ("unbounded", "inforunbd"):
        return Found(Verdict.UNBOUNDED, points, nodes=nodes)
    bound = min(builder.as_cost(scip.getDualbound()), search.cutoff)
    if ending == "optimal":
        return Found(Verdict.UNBOUNDED if bound == -math.inf else Verdict.OPTIMAL, points, bound, nodes)
    return Found(Verdict.STOPPED, points, bound, nodes)


class _Builder:
    def __init__(self, model: Model, units: Floats, search: Search) -> None:
        self._model = model
        self._units = units
        self._search = search
        self.scip = pyscipopt.Model()
        self.scip.hideOutput()
        variables = model.variables
        self._decisions = np.flatnonzero(is_decision(model))
        self._variables = [
            self._variable(
                variables.lower[at] / units[at], variables.upper[at] / units[at], variables.integer[at]
            )
            for at in self._decisions
        ]
        self._columns = {
            at: variable if units[at] == 1 else units.item(at) * variable
            for at, variable in zip(self._decisions.tolist(), self._variables, strict=True)
        }
        self._tree_sizes: dict[int, int] = {}
        is_used = used_by(model, [0])
        for definition in model.definitions:
            if is_used[definition.column]:
                self._columns[definition.column] = self._term(definition)
        self._add_rows()
        self._add_pairs()
        self._set_objective()

    def as_cost(self, value: float) -> float:
        if self.scip.isInfinity(abs(value)) or value <= 0.99 * self._floor:
            return math.copysign(math.inf, value)
        return float(value / self._cost_factor + self._model.objective.constant)

    def point(self, solution: Any) -> Floats:
        variables = self._model.variables
        point = np.zeros(len(variables))
        point[self._decisions] = (
            np.clip([solution[variable] for variable in self._variables], -INFINITE_FROM, INFINITE_FROM)
            * self._units[self._decisions]
        )
        point = np.where(variables.integer, np.round(point), point)
        return evaluated(self._model, np.clip(point, variables.lower, variables.upper))

    def _variable(self, lower: float = -math.inf, upper: float = math.inf, integer: bool = False) -> Any:
        kind = ("B" if (lower, upper) == (0, 1) else "I") if integer else "C"
        return self.scip.addVar(lb=_finite(lower), ub=_finite(upper), vtype=kind)

    def _sum(self, function: Affine, factor: float = 1.0) -> Any:
        parts = [factor * weight * self._columns[at] for at, weight in function.terms.items()]
        total = pyscipopt.quicksum(part for part in parts if isinstance(part, pyscipopt.Expr))
        total = total + factor * function.constant if function.constant else total
        others = [part for part in parts if not isinstance(part, pyscipopt.Expr)]
        return sum(others, buildGenExprObj(total)) if others else total

    def _factor(self, function: Affine) -> float:
        """SCIP's tolerance on a nonlinear row is absolute."""
        largest = max(
            (abs(weight) * self._units.item(at) for at, weight in function.terms.items()), default=1.0
        )
        return min(max(largest, 1.0), _LARGEST_TERM) / largest

    def _is_curved(self, function: Affine) -> bool:
        return any(at in self._tree_sizes for at in function.terms)

    def _term(self, definition: Definition) -> Any:
        if definition.operation is Operation.MAX:
            return self._maximum(definition)
        first, *others = map(self._sum, definition.arguments)
        if (atom := definition.atom) is None:
            term = first * others[0] if others else first
        elif isinstance(atom, Power):
            term = buildGenExprObj(first) ** atom.exponent
        else:
            term = getattr(pyscipopt, atom.name)(first)
        size = 1 + sum(self._tree_sizes.get(at, 1) for at in definition.inputs)
        self._tree_sizes[definition.column] = size if size <= _LARGEST_TREE else 1
        if size <= _LARGEST_TREE:
            return term
        variable = self._variable()
        self.scip.addCons(term - variable == 0)
        return variable

    def _maximum(self, definition: Definition) -> Any:
        unit = self._units.item(definition.column)
        top = self._variable()
        slacks = [self._variable(0.0) for _ in definition.arguments]
        for slack, piece in zip(slacks, definition.arguments, strict=True):
            self.scip.addCons(self._sum(piece, 1 / unit) + slack - top == 0)
        self._one_is_zero(slacks)
        return unit * top

    def _add_rows(self) -> None:
        rows, scip = self._model.rows, self.scip
        switches = {row: (self._columns[column], value) for row, column, value in self._model.indicators}
        for at in np.flatnonzero(np.isfinite(rows.lower) | np.isfinite(rows.upper)).tolist():
            body = row_of(rows.matrix, at)
            factor = self._factor(body) * (self._search.sharpness if self._is_curved(body) else 1.0)
            factor = self._search.factors.get(rows.names[at], factor)
            lower, upper = factor * rows.lower.item(at), factor * rows.upper.item(at)
            total = self._sum(body, factor)
            if at not in switches:
                scip.addCons(pyscipopt.ExprCons(total, _finite(lower), _finite(upper)))
                continue
            binary, value = switches[at]
            for sign, limit in ((1.0, upper), (-1.0, -lower)):
                if limit < math.inf:
                    excess = self._variable(0.0)
                    scip.addCons(sign * total - excess <= limit)
                    scip.addConsIndicator(excess <= 0, binary, activeone=bool(value))

    def _add_pairs(self) -> None:
        for _, left, right in affine_pairs(self._model):
            self._one_is_zero([self._slack(left), self._slack(right)])

    def _one_is_zero(self, slacks: list[Any]) -> None:
        scip = self.scip
        if self._search.has_sets and len(slacks) == 2:
            scip.addConsSOS1(slacks)
            return
        switches = [(self._variable(0.0, 1.0, True), True) for _ in slacks[len(slacks) == 2 :]]
        if len(slacks) > 2:
            scip.addCons(pyscipopt.quicksum(binary for binary, _ in switches) == 1)
        for slack, (binary, value) in zip(slacks, [*switches, (switches[0][0], False)], strict=False):
            scip.addConsIndicator(slack <= 0, binary, activeone=value)

    def _slack(self, side: Affine) -> Any:
        slack = self._variable(0.0)
        factor = self._factor(side) * (self._search.sharpness if self._is_curved(side) else 1.0)
        self.scip.addCons(self._sum(side, factor) - slack == 0)
        return slack

    def _set_objective(self) -> None:
        """SCIP takes a linear objective only, so a variable stands for the terms.

        It cycles on a relaxation that is unbounded, so all costs below a floor count as equal, and as no
        bound.
        """
        terms = as_affine(self._model.objective).terms
        self._cost_factor = factor = self._factor(Affine(terms))
        curved = Affine({at: weight for at, weight in terms.items() if at in self._tree_sizes})
        total = self._sum(Affine(terms).minus(curved), factor)
        if curved.terms:
            above = self._variable()
            self.scip.addCons(self._sum(curved, factor) - above <= 0)
            total = total + above
        model, cutoff = self._model, factor * (self._search.cutoff - self._model.objective.constant)
        lower, upper = with_spans(model.definitions, model.variables.lower, model.variables.upper)
        self._floor = -math.inf
        if self._tree_sizes and Affine(terms).span(lambda at: (lower[at], upper[at]))[0] == -math.inf:
            self._floor = _FLOOR * max(1.0, abs(cutoff) if math.isfinite(cutoff) else 0.0)
            floored = self._variable(self._floor)
            self.scip.addCons(total - floored <= 0)
            total = floored
        self.scip.setObjective(total, "minimize")
        if math.isfinite(cutoff):
            self.scip.setObjlimit(cutoff)


def _finite(limit: float) -> float | None:
    return float(limit) if math.isfinite(limit) else None
