"""The one table of methods. It feeds the API, the command line and the reference page."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from blc import deferred
from blc.engines.clock import Clock
from blc.errors import OptionError
from blc.model import Feature, Model, features, linking_columns
from blc.model.classes import NONLINEAR
from blc.passes.equilibrium import as_bilevel
from blc.passes.linearise import linearised, obstacle_to_linearising, obstacle_to_solving
from blc.passes.nonlinear.scope import is_nonlinear, obstacle_to_global_search
from blc.passes.terms.expansion import expanded
from blc.passes.terms.indicator_pairs import indicators_as_pairs
from blc.passes.three_levels import some_game, with_one_middle_level
from blc.solvers.core.job import Job, Outcome
from blc.solvers.papers.eslp import ESLP_HANDLES
from blc.structure.tableau_size import unfit_for_kernels
from blc.verify.three_levels import obstacle_to_responses
from blc.words import suggestion_or_all


@dataclass(frozen=True)
class Method:
    name: str
    summary: str
    _entry: str
    """`module:function` below `blc.solvers`, imported when the method runs."""
    _handles: frozenset[Feature]
    _further_obstacle: Callable[[Model], str | None] = lambda model: None
    _searches: bool = True
    """Whether it has subproblems of its own to trace."""

    @property
    def has_heuristics(self) -> bool:
        return self.name in ("auto", "compiled", "sparse")

    def obstacle(self, model: Model) -> str | None:
        """Why the method does not apply to this model, or None if it does."""
        if not isinstance(model, Model):
            raise OptionError(f"expected a model, not a {type(model).__name__}")
        return self.obstacle_when_expanded(model if is_nonlinear(model) else expanded(model).model)

    def obstacle_when_expanded(self, model: Model) -> str | None:
        """A nonlinear model is as it was written."""
        if is_nonlinear(model):
            return _beyond_global_search(model) if self.name == "auto" else "the model is nonlinear"
        if model.is_ordered and self._handles >= features(model):
            return _beyond_orders(model)
        had_duals, model = len(model.duals) > 0, indicators_as_pairs(model).model
        beyond = sorted(features(model) - self._handles)
        beyond = [it for it in beyond if it in (Feature.THREE_LEVELS, Feature.EQUILIBRIUM)] or beyond
        if Feature.DUALS in beyond and not had_duals:
            return "a follower's row under a binary has no moderate bounds on its variables"
        return f"the model has {' and '.join(beyond)}" if beyond else self._further_obstacle(model)

    def _run(self, job: Job) -> Outcome:
        outcome: Outcome = deferred.function(f"solvers.{self._entry}")(job)
        return outcome


def _beyond_orders(model: Model) -> str | None:
    if obstacle := obstacle_to_responses(model):
        return obstacle
    if Feature.THREE_LEVELS not in features(model):
        is_integer = Feature.INTEGER_FOLLOWER in features(model)
        return obstacle_to_solving(as_bilevel(model).model) if is_integer else None
    from blc.solvers.special.levels.scope import obstacle_to_three_levels

    merged = with_one_middle_level(model)
    if obstacle := METHODS["auto"].obstacle(some_game(merged)):
        return f"in the game of its lower two levels, {obstacle}"
    return obstacle_to_three_levels(merged)


def _beyond_global_search(model: Model) -> str | None:
    from blc.passes.nonlinear.flat import flattened
    from blc.solvers.special.levels.scope import obstacle_to_three_levels

    if (obstacle := obstacle_to_global_search(model)) or Feature.THREE_LEVELS not in features(model):
        return obstacle
    return obstacle_to_three_levels(with_one_middle_level(flattened(model)))


def _products_remain(model: Model) -> str | None:
    obstacle = obstacle_to_linearising(model)
    if (
        not obstacle
        and len(model.objective.products)
        and len(linearised(model, Clock()).model.objective.products)
    ):
        return "the leader's objective has products that cannot be made linear"
    return obstacle


def _beyond_exact(model: Model) -> str | None:
    if Feature.INTEGER_FOLLOWER in features(model):
        variables, linking = model.variables, linking_columns(model)
        if not (variables.integer & np.isfinite(variables.upper - variables.lower))[linking].all():
            return "a variable of the leader in the rows of an integer follower is not a bounded integer"
    return _products_remain(model)


def _no_knapsack(model: Model) -> str | None:
    from blc.structure.knapsacks import knapsack_interdiction

    return None if knapsack_interdiction(model) else "the model is not a knapsack interdiction"


_SINGLE_LEVEL = frozenset({Feature.INTEGER_LEADER})
_LINEAR = _SINGLE_LEVEL | {Feature.PAIRS, Feature.FOLLOWER, Feature.SEVERAL_FOLLOWERS}
_DISCRETE = _LINEAR | {Feature.INTEGER_FOLLOWER}

_too_large_for_standard_form = deferred.function("passes.systems.standard_form:too_large_for_standard_form")

METHODS = {
    method.name: method
    for method in (
        Method(
            "auto",
            "the fastest exact method for the model",
            "plan.loop:solve",
            frozenset(Feature),
            obstacle_to_solving,
        ),
        Method(
            "compiled",
            "branch and bound, or branch and cut, on a compiled simplex method",
            "plan.searches:solve_compiled",
            _DISCRETE,
            unfit_for_kernels,
        ),
        Method("sparse", "the same search on HiGHS", "plan.searches:solve_sparse", _DISCRETE),
        Method(
            "knapsack",
            "knapsack interdiction, with a dynamic-programming bound",
            "special.knapsack.method:solve",
            _DISCRETE,
            _no_knapsack,
        ),
        Method(
            "highs",
            "HiGHS alone, for an LP or a MIP",
            "special.mip.single_level:solve",
            _SINGLE_LEVEL,
            _searches=False,
        ),
        Method(
            "exact",
            "branch and bound in rational arithmetic, with no tolerance",
            "exact.method:solve",
            _DISCRETE | NONLINEAR,
            _beyond_exact,
            _searches=False,
        ),
        Method(
            "bard-moore",
            "Bard and Moore's branch and bound on the KKT pairs",
            "papers.bard_moore:solve",
            _LINEAR,
        ),
        Method(
            "eslp",
            "Etoa's heuristic, also for a quadratic leader; it proves nothing",
            "papers.eslp.walk:solve",
            ESLP_HANDLES,
            _too_large_for_standard_form,
        ),
        Method(
            "hjs",
            "Hansen, Jaumard and Savard's branch and bound on tight constraints",
            "papers.hjs.search:solve",
            _LINEAR,
            _too_large_for_standard_form,
        ),
        Method(
            "beale-small",
            "Beale and Small's branch and bound for a MIP",
            "papers.beale_small:solve",
            _SINGLE_LEVEL,
        ),
        Method(
            "mip",
            "the big-M form, through PuLP, on a solver of your choice",
            "special.mip.external:solve",
            _LINEAR | NONLINEAR,
            _products_remain,
            _searches=False,
        ),
        Method(
            "scip",
            "SCIP on the KKT conditions with SOS1 pairs",
            "handlers.quadratic.strategies:solve_by_scip",
            _LINEAR | NONLINEAR,
            obstacle_to_linearising,
            _searches=False,
        ),
        Method(
            "slcp",
            "Júdice and Faustino's sequence of LCPs, to within epsilon",
            "papers.slcp.sequence:solve",
            _LINEAR,
            deferred.function("solvers.papers.slcp.size:too_large_for_lcp"),
        ),
        Method(
            "wen-yang",
            "Wen and Yang's search over a binary leader, with Hocking's extension",
            "papers.wen_yang.search:solve",
            _LINEAR - {Feature.PAIRS} | {Feature.INTEGER_FOLLOWER},
            deferred.function("solvers.papers.wen_yang.scope:beyond_binary_leader"),
        ),
    )
}


def method_named(name: object) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        raise OptionError(f"there is no method {name!r}{suggestion_or_all(name, METHODS)}")
    return METHODS[name]
