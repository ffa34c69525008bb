"""What `blc info` shows of a model's structure and of its route."""

from typing import Any

from blc.engines.clock import Clock
from blc.model import Feature, Model, features
from blc.model.extreme_numbers import without_extremes
from blc.model.summary import Summary, summarize
from blc.passes import constant_parts
from blc.passes.nonlinear.scope import is_nonlinear
from blc.passes.stranding import varying_part_of_any
from blc.passes.terms.expansion import expanded
from blc.passes.terms.indicator_pairs import indicators_as_pairs
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.methods import METHODS
from blc.solvers.core.options import settle_options
from blc.solvers.core.reduced import ReducedJob
from blc.solvers.core.run import lower_games
from blc.solvers.exact.confirmation import eased
from blc.solvers.plan import beyond_plain
from blc.solvers.plan.loop import outline
from blc.solvers.plan.strategies import STRATEGIES
from blc.structure import Declined
from blc.structure.survey import survey


def summary_of(model: Model) -> Summary:
    return summarize(model, None if is_nonlinear(model) else expanded(model, warn=True).model)


def structure_and_route(model: Model) -> dict[str, Any]:
    if is_nonlinear(model):
        return _of_a_nonlinear_model(model)
    written = expanded(without_extremes(model))
    part = varying_part_of_any(written.model, Clock())
    job = Job(part.model, settle_options("auto", {}), Clock())
    job.games = lower_games(job.model) if Feature.THREE_LEVELS in features(model) else None
    structure = {
        name: {"found": bool(found), "detail": found.reason if isinstance(found, Declined) else found}
        for name, found in survey(indicators_as_pairs(job.model).model).items()
    }
    if METHODS["auto"].obstacle_when_expanded(job.model):
        return {"structure": structure, "route": [], "joining": []}
    job.route += [*written.chain, *[constant_parts.STEP] * part.has_lost_constants]
    if job.model.is_ordered or not job.model.is_plain:
        route, joining = outline(job, (*beyond_plain.STRATEGIES, *STRATEGIES))
    else:
        form = eased(job)
        job.route += form.chain
        route, joining = outline(ReducedJob(job, form))
    return {
        "structure": structure,
        "route": route,
        "joining": ["heuristics"] * bool(model.followers) + joining,
    }


def _of_a_nonlinear_model(model: Model) -> dict[str, Any]:
    from blc.passes.nonlinear.convexity import obstacle_to_convexity
    from blc.solvers.handlers.nonlinear.job import NonlinearJob
    from blc.solvers.handlers.nonlinear.referee import Referee
    from blc.solvers.plan import nonlinear

    part = varying_part_of_any(model, Clock())
    job = NonlinearJob(part.model if part.has_lost_constants else model, settle_options("auto", {}), Clock())
    job.route += [constant_parts.STEP] * part.has_lost_constants
    obstacle = obstacle_to_convexity(job.model)
    detail = obstacle or "each is a conic program at every choice of the leader"
    structure = {"convex followers": {"found": not obstacle, "detail": detail}} if model.followers else {}
    if METHODS["auto"].obstacle(model):
        return {"structure": structure, "route": [], "joining": []}
    job.games = lower_games(job.model) if Feature.THREE_LEVELS in features(model) else None
    route, joining = outline(job, nonlinear.strategies(job, Referee(job), lambda job: Outcome("auto")))
    return {
        "structure": structure,
        "route": route,
        "joining": ["heuristics"] * bool(model.followers) + joining,
    }
