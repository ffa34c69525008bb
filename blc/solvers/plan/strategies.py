"""The table from which `auto` makes its plan. The first row that applies and has no delay starts."""

from collections.abc import Callable
from functools import partial
from typing import Any

from blc import deferred
from blc.model import Feature, Model, features
from blc.model.classes import NONLINEAR
from blc.passes.canonical import canonical
from blc.passes.form import Form, unchanged
from blc.passes.integer_prices import with_continuous_routes
from blc.solvers.core.job import Job
from blc.solvers.core.reduced import Solve
from blc.solvers.exact import method as exact
from blc.solvers.handlers.pairs import search as pairs
from blc.solvers.handlers.quadratic import strategies as quadratic
from blc.solvers.plan import gates
from blc.solvers.plan.rows import AnyRow, Pass, Reduction, Strategy
from blc.solvers.special import blocks
from blc.solvers.special.mip import proven_forms, single_level
from blc.structure import Declined


def _later(module: str, name: str) -> Callable[..., Any]:
    return deferred.function(f"solvers.{module}:{name}")


def _in(module: str, detect: str = "detect", solve: str = "solve") -> tuple[Any, Any]:
    """A row's two functions, from a module below `blc.solvers` that is imported only when they are called."""
    return _later(module, detect), _later(module, solve)


def _general(name: str, applies: Callable[[Model], object], solve: Solve, **traits: Any) -> Strategy[Any]:
    """The search for a whole class of model."""
    declined = Declined("it is for another class of model")
    return Strategy(
        name, lambda job: applies(job.model) or declined, lambda job, _: solve(job), is_needed=True, **traits
    )


def _presolved(job: Job) -> Form:
    from blc.passes.presolve import presolved

    return presolved(job.model)


def _fewer_options(job: Job) -> Form:
    from blc.passes.presolve_followers.chain import with_fewer_options

    return with_fewer_options(job.model, compact=True) if job.model.followers else unchanged(job.model)


def _fewer_pairs(job: Job, nonlinear: bool) -> Form:
    """A model with prices gets it before its KKT conditions hide the followers."""
    from blc.passes.presolve_followers.chain import with_fewer_pairs

    if not job.model.followers or nonlinear != bool(features(job.model) & NONLINEAR):
        return unchanged(job.model)
    return with_fewer_pairs(job.model, True, job.clock, pairs.fastest_minimiser(job))


_PRICES = Feature.PRICES
_INTEGER_LEADER = Feature.INTEGER_LEADER
_INTEGER_FOLLOWER = Feature.INTEGER_FOLLOWER

ENUMERATION = Strategy(
    "enumeration",
    *_in("handlers.enumeration.search"),
    is_traced=True,
    needs=_INTEGER_LEADER,
    pays=gates.is_not_tiny,
    timing=gates.enumeration,
)

LISTING = Strategy(
    "listing",
    *_in("handlers.choices.listing"),
    pays=gates.may_suit_listing,
    timing=gates.listing,
    wait=gates.before_listing,
)

STRATEGIES: tuple[AnyRow, ...] = (
    Strategy(exact.NAME, exact.detect, exact.attempt, pays=gates.exact_search),
    Pass("canonical form", lambda job: canonical(job.model), is_needed=True),
    Pass("integer routes", lambda job: with_continuous_routes(job.model), is_needed=True),
    Strategy(
        "benders",
        *_in("handlers.trips.benders"),
        is_traced=True,
        needs=_INTEGER_LEADER,
        pays=gates.is_moderate,
    ),
    Strategy(
        "shortcuts",
        *_in("handlers.trips.shortcuts"),
        is_traced=True,
        needs=_INTEGER_LEADER,
        pays=gates.is_moderate,
    ),
    Strategy("tolls", *_in("handlers.prices.tolls"), needs=_PRICES),
    LISTING,
    Reduction(
        "decomposition",
        *_in("special.decomposition"),
        timing=gates.decomposition,
        wait=gates.after_a_moment,
        searches=True,
    ),
    Strategy("line", *_in("handlers.choices.line"), timing=gates.line, wait=gates.after_a_moment),
    Strategy(
        "options",
        *_in("handlers.choices.options"),
        pays=gates.may_have_options,
        timing=gates.head_start,
        wait=gates.before_options,
    ),
    Strategy(
        "breakpoints",
        *_in("handlers.prices.breakpoints"),
        needs=_INTEGER_FOLLOWER,
        pays=gates.suits_breakpoints,
        timing=gates.head_start,
    ),
    Reduction(
        "value-function cuts",
        *_in("handlers.prices.value_function"),
        is_traced=True,
        needs=_PRICES,
        is_needed=True,
        searches=True,
    ),
    Reduction(
        "patterns",
        *_in("handlers.integer.patterns"),
        needs=_INTEGER_FOLLOWER,
        pays=gates.has_mixed_followers,
        wait=gates.before_patterns,
        searches=True,
    ),
    Pass("fewer options", _fewer_options, pays=gates.is_structured),
    Strategy(
        "duality",
        proven_forms.detect_duality,
        proven_forms.solve_form,
        needs=_PRICES,
        pays=gates.suits_duality,
    ),
    Pass("fewer pairs", partial(_fewer_pairs, nonlinear=True), pays=gates.is_structured),
    Reduction(
        "price products",
        *_in("handlers.prices.price_products"),
        needs=_PRICES,
        wait=gates.before_price_products,
    ),
    Pass("linearise", quadratic.linear_form, is_traced=True, is_needed=True),
    Strategy(
        "tangents",
        quadratic.detect_squares,
        _later("handlers.quadratic.tangents", "solve"),
        wait=gates.after_a_turn_if_small,
    ),
    Strategy(
        "convex quadratic search",
        quadratic.detect_convex,
        quadratic.solve_convex,
        is_traced=True,
        is_needed=True,
    ),
    Strategy(
        "convex faces",
        quadratic.detect_few_pairs,
        quadratic.solve_by_faces,
        pays=lambda model: not gates.is_moderate(model),
    ),
    Strategy("scip", quadratic.detect_products, quadratic.solve_with_scip, is_traced=True, is_needed=True),
    Pass("presolve", _presolved, pays=gates.needs_presolve),
    Reduction("blocks", blocks.detect, blocks.solve),
    Reduction("tiny blocks", blocks.detect_tiny, blocks.solve, wait=gates.after_a_side_step),
    _general("highs", lambda model: not (model.followers or len(model.pairs)), single_level.solve),
    Strategy(
        "knapsack",
        *_in("special.knapsack.method", solve="as_strategy"),
        is_traced=True,
        needs=_INTEGER_FOLLOWER,
    ),
    Strategy("packing", *_in("handlers.packing.method"), is_traced=True, needs=_INTEGER_FOLLOWER),
    Strategy(
        "scenarios",
        *_in("handlers.integer.scenarios"),
        needs=_INTEGER_FOLLOWER,
        timing=gates.scenarios,
        wait=gates.after_a_turn_if_small,
    ),
    Strategy(
        "listed attacks",
        *_in("special.levels.attacks"),
        needs=_INTEGER_FOLLOWER,
        pays=gates.suits_attacks,
        timing=gates.attacks,
    ),
    Strategy(
        "clauses",
        *_in("handlers.clauses.method"),
        needs=_INTEGER_FOLLOWER,
        pays=gates.suits_clauses,
        timing=gates.clauses,
    ),
    _general(
        "branch and cut",
        lambda model: True,
        _later("handlers.integer.search", "solve"),
        is_traced=True,
        needs=_INTEGER_FOLLOWER,
    ),
    ENUMERATION,
    Strategy(
        "duality",
        proven_forms.detect_integer_linking,
        proven_forms.solve_duality,
        pays=gates.may_suit_duality,
        timing=gates.duality,
    ),
    Pass("fewer pairs", partial(_fewer_pairs, nonlinear=False), pays=gates.is_structured),
    Strategy(
        "big-m",
        proven_forms.detect_big_m,
        proven_forms.solve_big_m,
        pays=gates.suits_big_m,
        wait=gates.after_a_short_search,
    ),
    _general("complementarity search", lambda model: True, pairs.solve, is_traced=True),
)
