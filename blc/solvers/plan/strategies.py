"""What `auto` can do with a model, in the order in which it tries."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Flag, auto
from functools import partial
from typing import Any, Generic, TypeVar

from blc import deferred
from blc.model import Feature, Model, features
from blc.model.classes import NONLINEAR
from blc.passes.form import Form
from blc.passes.integer_prices import with_continuous_routes
from blc.solvers.core.budget import SECOND
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.reduced import Solve, solve_reduced
from blc.solvers.exact import method as exact
from blc.solvers.handlers.pairs import search as continuous
from blc.solvers.handlers.quadratic import strategies as quadratic
from blc.solvers.special import blocks
from blc.solvers.special.mip import proven_forms, single_level
from blc.structure import Declined
from blc.structure.blocks import SMALLEST_BLOCK
from blc.structure.tableau_size import too_large_for_tableau

Found = TypeVar("Found")

_ENTRIES_OF_A_SPARSE_LINE = 6
_LEAST_STRUCTURED = 60
_MANY_VARIABLES = 500
_UNSTRUCTURED = Declined("it is small or dense, or this has been done")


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
    needs: Feature | None = None
    """A model without it is not offered to `detect`, so the row's code is not even imported."""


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
    needs: Feature | None = None


Row = Strategy[Any] | Reduction[Any]


def _later(module: str, name: str) -> Callable[..., Any]:
    return deferred.function(f"solvers.{module}:{name}")


def _in(module: str, detect: str = "detect", solve: str = "solve") -> tuple[Any, Any]:
    """A row's two functions, from a module below `blc.solvers` that is imported only when they are called."""
    return _later(module, detect), _later(module, solve)


def _where(name: str, applies: Callable[[Model], object], solve: Solve, **traits: Any) -> Row:
    """A strategy that needs no description of the model."""
    declined = Declined("it is for another class of model")
    return Strategy(name, lambda job: applies(job.model) or declined, lambda job, _: solve(job), **traits)


def _is_single_level(model: Model) -> bool:
    return not (model.followers or len(model.pairs))


def _is_slow_to_start(model: Model) -> bool:
    """The search's first point is then several long LPs away."""
    is_large = len(model.variables) > _MANY_VARIABLES or too_large_for_tableau(model)
    return bool(
        (model.followers or len(model.pairs)) and Feature.INTEGER_FOLLOWER not in features(model) and is_large
    )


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
    if not is_worthwhile:
        return Declined("the model is small, or for HiGHS alone")
    from blc.passes.presolve import presolved

    return presolved(job.model)


def _is_structured(model: Model) -> bool:
    """Reductions of the followers cost more than a small or a dense model's whole search."""
    is_sparse = model.rows.matrix.nnz < _ENTRIES_OF_A_SPARSE_LINE * (len(model.variables) + len(model.rows))
    is_large = features(model) & NONLINEAR or too_large_for_tableau(model)
    return bool(model.followers and len(model.variables) > _LEAST_STRUCTURED and is_sparse and is_large)


def _fewer_options(job: Job) -> Form | Declined:
    if not _is_structured(job.model):
        return _UNSTRUCTURED
    from blc.passes.presolve_followers.chain import with_fewer_options

    form = with_fewer_options(job.model, compact=True)
    return form if form.chain else Declined("no follower repeats another, and no option is dominated")


def _fewer_pairs(job: Job, priced: bool) -> Form | Declined:
    is_due = priced == bool(features(job.model) & NONLINEAR) and "idle limits dropped" not in job.route
    if not (_is_structured(job.model) and is_due):
        return _UNSTRUCTURED
    from blc.passes.presolve_followers.chain import with_fewer_pairs

    form = with_fewer_pairs(job.model, True, job.clock, continuous.fastest_minimiser(job))
    return form if form.chain else Declined("no limit is idle, and no variable is free")


_PRICES, _INTEGER_LEADER, _INTEGER_FOLLOWER = Feature.PRICES, Feature.INTEGER_LEADER, Feature.INTEGER_FOLLOWER
_try_idle_leader = _later("heuristics.fixed_leader", "try_idle_leader")

ENUMERATION = Strategy(
    "enumeration",
    *_in("handlers.enumeration.search"),
    Support.ALL,
    head_start=_later("handlers.enumeration.search", "head_start"),
    needs=_INTEGER_LEADER,
)
STRATEGIES: tuple[Row, ...] = (
    Strategy(exact.NAME, exact.detect, exact.attempt),
    Reduction("integer routes", lambda job: with_continuous_routes(job.model), solve_reduced),
    Reduction(
        "value-function cuts",
        *_in("handlers.prices.value_function"),
        Support.THREADS | Support.TRACES,
        searches=True,
        needs=_PRICES,
    ),
    Strategy("benders", *_in("handlers.trips.benders"), Support.ALL, needs=_INTEGER_LEADER),
    Strategy("shortcuts", *_in("handlers.trips.shortcuts"), Support.ALL, needs=_INTEGER_LEADER),
    Reduction("tolls", *_in("handlers.prices.tolls"), Support.THREADS, searches=True, needs=_PRICES),
    Strategy("price search", *_in("heuristics.prices", solve="try_prices"), is_heuristic=True, needs=_PRICES),
    Strategy("idle leader", _needs_a_point, lambda job, _: _try_idle_leader(job), is_heuristic=True),
    Reduction("fewer options", _fewer_options, solve_reduced),
    Strategy(
        "duality",
        partial(proven_forms.detect_duality, priced=True),
        proven_forms.solve_duality,
        Support.THREADS | Support.CLUSTER,
    ),
    Reduction("fewer pairs", partial(_fewer_pairs, priced=True), solve_reduced),
    Reduction(
        "price products",
        *_in("handlers.prices.price_products"),
        head_start=_later("handlers.prices.price_products", "head_start"),
        needs=_PRICES,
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
    Strategy(
        "knapsack",
        *_in("special.knapsack.method", solve="as_strategy"),
        Support.TRACES,
        needs=_INTEGER_FOLLOWER,
    ),
    Reduction(
        "packing", *_in("handlers.packing.method"), Support.ALL, searches=True, needs=_INTEGER_FOLLOWER
    ),
    Strategy("scenarios", *_in("handlers.integer.scenarios"), needs=_INTEGER_FOLLOWER),
    Strategy("listed attacks", *_in("special.levels.attacks"), needs=_INTEGER_FOLLOWER),
    Reduction(
        "clauses",
        *_in("handlers.clauses.method"),
        Support.THREADS,
        head_start=_later("handlers.clauses.method", "head_start"),
        enough_shrinking=0.7,
        searches=True,
        needs=_INTEGER_FOLLOWER,
    ),
    _where(
        "branch and cut",
        lambda model: True,
        _later("handlers.integer.search", "solve"),
        supports=Support.ALL,
        needs=_INTEGER_FOLLOWER,
    ),
    replace(ENUMERATION, detect=_later("handlers.enumeration.search", "detect_short"), head_start=0.0),
    Strategy(
        "flips and swaps",
        *_in("heuristics.swaps", solve="try_flips_and_swaps"),
        is_heuristic=True,
        needs=_INTEGER_LEADER,
    ),
    Strategy(
        "duality",
        partial(proven_forms.detect_duality, priced=False),
        proven_forms.solve_duality,
        Support.THREADS | Support.CLUSTER,
    ),
    ENUMERATION,
    _where(
        "first points",
        _is_slow_to_start,
        _later("heuristics.improver", "try_first_points"),
        is_heuristic=True,
    ),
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
