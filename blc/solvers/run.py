"""Run a method, check what it found, and say no more than has been shown."""

import contextlib
import math
from collections.abc import Callable, Iterator, Mapping

from blc.engines.clock import Clock
from blc.errors import OptionError, UnsupportedError
from blc.files import growing_file
from blc.model import Floats, Model, Progress, Reason, Result, Status, relative_gap
from blc.model.extreme_numbers import warn_of_faint_entries, without_extremes
from blc.model.subproblem import Subproblem
from blc.solvers.faint import cross_checked
from blc.solvers.follower_facts import require_duals, with_duals, with_ties
from blc.solvers.job import Job, Outcome
from blc.solvers.options import OPTIONS, settle_options
from blc.solvers.pessimistic import PessimisticJob
from blc.solvers.table import METHODS, Method, method_named

_ROUNDING = 1e-9


def run(
    model: Model,
    method: str,
    options: Mapping[str, object],
    progress: Callable[[Progress], None] | None = None,
    within: Clock | None = None,
    explain: Callable[[Subproblem], None] | None = None,
    ties: bool = False,
    duals: bool = False,
    warn: bool = True,
) -> Result:
    chosen = method_named(method)
    settled = settle_options(method, options)
    clock = Clock(settled["time_limit"], within)
    job = (PessimisticJob if settled["pessimistic"] else Job)(
        without_extremes(model), settled, clock, progress
    )
    form = job.optimistic_form() if isinstance(job, PessimisticJob) else None
    _refuse_if_inapplicable(chosen, (form or job).model)
    if duals:
        require_duals(job.model)
    if warn:
        warn_of_faint_entries(model)
    if explain is not None:
        job.trace.listeners.append(explain)
    if (explain or settled["trace"]) and not chosen._searches:
        raise OptionError(
            f"the method {method} hands the model to another solver, so it has no search to show"
        )
    with _trace_file(job, method) as finish_trace, job.clock.catching_interrupts():
        outcome = cross_checked(form or job, _outcome(form or job, chosen))
        result = conclude(job, form.restricted(outcome) if form else outcome)
        finish_trace(result)
        result = with_duals(job, result) if duals else result
        result = with_ties(job, result) if ties else result
    return result


def _outcome(job: Job, method: Method) -> Outcome:
    if job.options["cluster"] is None:
        return method._run(job)
    from blc.solvers.on_cluster import run_with_cluster

    return run_with_cluster(job, method)


@contextlib.contextmanager
def _trace_file(job: Job, method: str) -> Iterator[Callable[[Result], None]]:
    if job.options["trace"] is None:
        yield lambda result: None
        return
    from blc.formats import traces

    own = [name for name, option in OPTIONS.items() if method in option.methods and name != "cluster"]
    options = {name: job.options[name] for name in own}
    with growing_file(job.options["trace"]) as write:
        write(traces.start_line(method, job.model.name, job.model.objective.sense, options))
        job.trace.listeners.append(
            lambda subproblem: write(traces.subproblem_line(subproblem, job.clock.elapsed))
        )
        yield lambda result: write(traces.end_line(result.to_dict()))


def _refuse_if_inapplicable(method: Method, model: Model) -> None:
    obstacle = method.obstacle(model)
    if obstacle is None:
        return
    others = [other.name for other in METHODS.values() if other.obstacle(model) is None]
    if not others:
        raise UnsupportedError(f"blc cannot solve this class of model: {METHODS['auto'].obstacle(model)}")
    raise UnsupportedError(
        f"the method {method.name} does not apply: {obstacle}. These do: {', '.join(others)}"
    )


def conclude(job: Job, outcome: Outcome) -> Result:
    model, point, bound, reason = job.model, outcome.point, outcome.bound, outcome.reason
    objective = None
    if outcome.unbounded:
        status, point, bound = Status.UNBOUNDED, None, -math.inf
    elif point is None:
        status = Status.INFEASIBLE if bound == math.inf else Status.UNKNOWN
    elif not job.passes(point, Clock()):
        status, point, reason = Status.UNKNOWN, None, Reason.NUMERICAL
    elif reason is Reason.NOT_ATTAINED:
        status, objective = Status.FEASIBLE, job.in_own_sense(job.cost(point))
    else:
        cost = job.cost(point)
        bound = cost if bound >= cost - rounding(model, point) else bound
        objective = job.in_own_sense(cost)
        gap = relative_gap(objective, job.in_own_sense(bound))
        status = Status.OPTIMAL if gap is not None and gap <= job.gap else Status.FEASIBLE
    if status not in (Status.FEASIBLE, Status.UNKNOWN):
        reason = Reason.SOLVED
    elif reason is Reason.SOLVED:
        reason = Reason.NUMERICAL
    followers = () if point is None else model.levels[1:]
    return Result(
        status,
        reason,
        objective,
        job.in_own_sense(bound),
        relative_gap(objective, job.in_own_sense(bound)),
        {} if point is None else dict(zip(model.variables.names, point.tolist(), strict=True)),
        outcome.method,
        outcome.nodes,
        job.clock.elapsed,
        verified=point is not None,
        follower_objectives={
            level.name: level.objective.value(point) + 0.0 for level in followers if point is not None
        },
    )


def rounding(model: Model, point: Floats) -> float:
    """A difference in the objective that arithmetic cannot tell from none."""
    objective = model.objective
    return _ROUNDING * objective.size_of_terms(point) + 1e-15 * abs(objective.constant)
