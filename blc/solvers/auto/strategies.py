"""What `auto` can do with a model, in the order in which it tries."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Flag, auto
from functools import partial
from typing import Any, Generic, TypeVar

from blc.model import Feature, Model, features
from blc.model.classes import NONLINEAR
from blc.passes.form import Form
from blc.passes.integer_prices import with_continuous_routes
from blc.passes.presolve import presolved
from blc.passes.presolve_followers.chain import with_fewer_options, with_fewer_pairs
from blc.passes.toll_mip import toll_setting
from blc.solvers.auto import blocks
from blc.solvers.auto.searches import has_integer_follower
from blc.solvers.clauses import method as clauses
from blc.solvers.continuous import price_products
from blc.solvers.continuous import search as continuous
from blc.solvers.continuous.search import fastest_minimiser
from blc.solvers.core.budget import SECOND
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.reduced import Solve, solve_reduced
from blc.solvers.cuts import benders, shortcuts, tolls, value_function
from blc.solvers.cuts import search as cut_search
from blc.solvers.enumeration import search as enumeration
from blc.solvers.exact import method as exact
from blc.solvers.heuristics import prices, swaps
from blc.solvers.heuristics.fixed_leader import try_idle_leader
from blc.solvers.heuristics.improver import try_first_points
from blc.solvers.integer import scenarios
from blc.solvers.integer import search as integer
from blc.solvers.knapsack import method as knapsack
from blc.solvers.levels import attacks
from blc.solvers.mip import proven_forms, single_level
from blc.solvers.packing import method as packing
from blc.solvers.quadratic import strategies as quadratic
from blc.structure import Declined
from blc.structure.blocks import SMALLEST_BLOCK
from blc.structure.knapsacks import knapsack_interdiction
from blc.structure.tableau_size import too_large_for_tableau

Found = TypeVar("Found")

_ENTRIES_OF_A_SPARSE_LINE = 6
_LEAST_STRUCTURED = 60
_MANY_VARIABLES = 500


class Support(Flag):
    NOTHING = 0
    THREADS = auto()
    CLUSTER = auto()
    TRACES = auto()
    """It may run where the user has asked for a trace."""
    ALL = THREADS | CLUSTER | TRACES


@dataclass(frozen=True)
class Strategy(Generic[Found]):
    """`solve` is given what `detect` has found. It finishes, or it hands on to the rows below."""

    name: str
    detect: Callable[[Job], Found | Declined]
    solve: Callable[[Job, Found], Outcome]
    supports: Support = Support.NOTHING
    head_start: float | Callable[[Found], float] = 0.0
    """The work that the rows below may do first."""
    is_heuristic: bool = False
    """It always hands on."""


@dataclass(frozen=True)
class Reduction(Generic[Found]):
    """`solve` makes other models of this one, and is given the rows below as the solver for them."""

    name: str
    detect: Callable[[Job], Found | Declined]
    solve: Callable[[Job, Found, Solve], Outcome]
    supports: Support = Support.NOTHING
    head_start: float | Callable[[Found], float] = 0.0
    enough_shrinking: float = 0.0
    """The head start is doubled as long as that shrinks the gap to this share."""
    searches: bool = False
    """It runs a search of its own, and only falls back on the rows below."""


Row = Strategy[Any] | Reduction[Any]


def _where(name: str, applies: Callable[[Model], object], solve: Solve, **traits: Any) -> Row:
    """A strategy that needs no description of the model."""
    declined = Declined("it is for another class of model")
    return Strategy(name, lambda job: applies(job.model) or declined, lambda job, _: solve(job), **traits)


def _is_single_level(model: Model) -> bool:
    return not (model.followers or len(model.pairs))


def _is_slow_to_start(model: Model) -> bool:
    """The search's first point is then several long LPs away."""
    is_large = len(model.variables) > _MANY_VARIABLES or too_large_for_tableau(model)
    return bool((model.followers or len(model.pairs)) and not has_integer_follower(model) and is_large)


def _needs_a_point(job: Job) -> Model | Declined:
    """The KKT conditions of a model with prices will hide the followers, so this is the last cheap chance."""
    present = features(job.model)
    is_linear = not present & {Feature.QUADRATIC_FOLLOWER, Feature.INTEGER_FOLLOWER}
    applies = (
        is_linear
        and present & {Feature.PRICES, Feature.DUALS}
        and not (job.local_search or job.incumbent.point is not None)
    )
    return (
        job.model if applies and len(job.model.variables) > _LEAST_STRUCTURED else Declined("it is not due")
    )


def _presolve(job: Job) -> Form | Declined:
    is_worthwhile = len(job.model.variables) > SMALLEST_BLOCK and not _is_single_level(job.model)
    return presolved(job.model) if is_worthwhile else Declined("the model is small, or for HiGHS alone")


def _is_structured(model: Model) -> bool:
    """Reductions of the followers cost more than a small or a dense model's whole search."""
    is_sparse = model.rows.matrix.nnz < _ENTRIES_OF_A_SPARSE_LINE * (len(model.variables) + len(model.rows))
    is_large = features(model) & NONLINEAR or too_large_for_tableau(model)
    return bool(model.followers and len(model.variables) > _LEAST_STRUCTURED and is_sparse and is_large)


def _fewer_options(job: Job) -> Form | Declined:
    form = with_fewer_options(job.model, compact=True) if _is_structured(job.model) else None
    return (
        form if form and form.chain else Declined("no follower repeats another, and no option is dominated")
    )


def _fewer_pairs(job: Job, priced: bool) -> Form | Declined:
    applies = _is_structured(job.model) and priced == bool(features(job.model) & NONLINEAR)
    form = (
        with_fewer_pairs(job.model, True, job.clock, fastest_minimiser(job))
        if applies and "idle limits dropped" not in job.route
        else None
    )
    return form if form and form.chain else Declined("no limit is idle, and no variable is free")


ENUMERATION = Strategy(
    enumeration.NAME, enumeration.detect, enumeration.solve, Support.ALL, enumeration.head_start
)
STRATEGIES: tuple[Row, ...] = (
    Strategy(exact.NAME, exact.detect, exact.attempt),
    Reduction("integer routes", lambda job: with_continuous_routes(job.model), solve_reduced),
    Reduction(
        "value-function cuts",
        value_function.detect,
        value_function.solve,
        Support.THREADS | Support.TRACES,
        searches=True,
    ),
    Strategy("benders", benders.detect, cut_search.solver("benders", benders.master_of), Support.ALL),
    Strategy("shortcuts", shortcuts.detect, cut_search.solver("shortcuts", shortcuts.master_of), Support.ALL),
    Reduction(
        "tolls", lambda job: toll_setting(job.model, job.clock), tolls.solve, Support.THREADS, searches=True
    ),
    Strategy("price search", prices.detect, prices.try_prices, is_heuristic=True),
    Strategy("idle leader", _needs_a_point, lambda job, _: try_idle_leader(job), is_heuristic=True),
    Reduction("fewer options", _fewer_options, solve_reduced),
    Strategy(
        "duality",
        partial(proven_forms.detect_duality, priced=True),
        proven_forms.solve_duality,
        Support.THREADS | Support.CLUSTER,
    ),
    Reduction("fewer pairs", partial(_fewer_pairs, priced=True), solve_reduced),
    Reduction(
        "price products", price_products.detect, price_products.solve, head_start=price_products.head_start
    ),
    Reduction("linearise", quadratic.linear_form, solve_reduced, Support.TRACES),
    Strategy(
        "tangents",
        quadratic.detect_squares,
        quadratic.solve_by_tangents,
        Support.THREADS,
        quadratic.head_start_before_tangents,
    ),
    Strategy("convex quadratic search", quadratic.detect_convex, quadratic.solve_convex, Support.TRACES),
    Strategy("convex faces", quadratic.detect_few_pairs, quadratic.solve_by_faces),
    Strategy("scip", quadratic.detect_scip, quadratic.solve_with_scip, Support.TRACES),
    Strategy("eslp", quadratic.detect_products, quadratic.solve_without_scip, Support.TRACES),
    Reduction("presolve", _presolve, solve_reduced),
    Reduction("blocks", blocks.detect, blocks.solve),
    Reduction("tiny blocks", blocks.detect_tiny, blocks.solve, head_start=0.25 * SECOND),
    _where("highs", _is_single_level, single_level.solve, supports=Support.THREADS),
    Strategy("knapsack", lambda job: knapsack_interdiction(job.model), knapsack.as_strategy, Support.TRACES),
    Reduction(packing.NAME, packing.detect, packing.solve, Support.ALL, searches=True),
    Strategy(scenarios.NAME, scenarios.detect, scenarios.solve),
    Strategy(attacks.NAME, attacks.detect, attacks.solve),
    Reduction(
        "clauses",
        clauses.detect,
        clauses.solve,
        Support.THREADS,
        clauses.head_start,
        enough_shrinking=0.7,
        searches=True,
    ),
    _where("branch and cut", has_integer_follower, integer.solve, supports=Support.ALL),
    replace(ENUMERATION, detect=enumeration.detect_short, head_start=0.0),
    Strategy("flips and swaps", swaps.detect, swaps.try_flips_and_swaps, is_heuristic=True),
    Strategy(
        "duality",
        partial(proven_forms.detect_duality, priced=False),
        proven_forms.solve_duality,
        Support.THREADS | Support.CLUSTER,
    ),
    ENUMERATION,
    _where("first points", _is_slow_to_start, try_first_points, is_heuristic=True),
    Reduction("fewer pairs", partial(_fewer_pairs, priced=False), solve_reduced),
    Strategy(
        "late duality",
        proven_forms.detect_integer_linking,
        proven_forms.solve_duality_if_proven,
        Support.THREADS | Support.CLUSTER,
        0.3 * SECOND,
    ),
    Strategy(
        "big-m",
        proven_forms.detect_big_m,
        proven_forms.solve_big_m,
        Support.THREADS | Support.CLUSTER,
        3 * SECOND,
    ),
    _where("complementarity search", lambda model: True, continuous.solve, supports=Support.ALL),
)
