"""Run a method with its options, its trace and its cluster."""

import contextlib
import itertools
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from blc import deferred
from blc.engines.clock import Clock, Stopped
from blc.errors import BlcWarning, OptionError, UnsupportedError
from blc.files import growing_file
from blc.kernels.runtime.builds import INTEGER_SEARCH, PAIR_SEARCH
from blc.model import Feature, Floats, Model, Progress, Reason, Result, features
from blc.model.extreme_numbers import warn_of_tiny_coefficients, without_extremes
from blc.model.subproblem import Subproblem
from blc.passes.form import Form, unchanged
from blc.passes.pessimistic import pessimistic
from blc.passes.terms.expansion import expansion, require_pessimistic_terms, warn_of_integer_followers
from blc.solvers.auto import loop
from blc.solvers.auto.strategies import ENUMERATION, STRATEGIES, Support
from blc.solvers.core.conclusion import conclude
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.kernel_loading import is_ready
from blc.solvers.core.methods import METHODS, Method, method_named
from blc.solvers.core.options import OPTIONS, settle_options
from blc.solvers.core.reduced import Solve, solve_reduced
from blc.solvers.core.ties_and_duals import require_duals, with_duals, with_ties
from blc.solvers.core.tiny_coefficients import cross_checked
from blc.solvers.core.written_job import WrittenJob
from blc.solvers.heuristics.fixed_leader import offer_start
from blc.tolerances import CHECK
from blc.verify.three_levels import LowerGames

_SHARE_OF_GAP = 0.1
_GAMES_WORTH_THE_KERNELS = 10
_suits_enumeration = deferred.function("solvers.enumeration.search:suits_pessimism")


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
    start: Floats | None = None,
    insist: bool = False,
) -> Result:
    """`insist` asks for a warning if `start` gives no point."""
    chosen = method_named(method)
    settled = settle_options(method, options)
    clock, found = Clock(settled["time_limit"], within), None if model.is_plain else expansion(model, duals)
    job = Job(found.model if found else without_extremes(model), settled, clock, progress)
    if found and warn:
        warn_of_integer_followers(found)
    if settled["pessimistic"]:
        require_pessimistic_terms(model)
    start = found.extended(start) if found and start is not None else start
    form = pessimistic(job.model) if settled["pessimistic"] else unchanged(job.model)
    _refuse_if_inapplicable(chosen, form.model)
    if Feature.THREE_LEVELS in features(model):
        if settled["cluster"]:
            raise UnsupportedError("a model of three levels does not run on a cluster; solve it without one")
        job.games, job.start, start = lower_games(job.model, settled), start, None
    written = WrittenJob(model, job, found) if found else None
    if duals:
        require_duals(job.model)
    if warn:
        warn_of_tiny_coefficients(model)
    if explain is not None:
        job.trace.listeners.append(explain)
    if (explain or settled["trace"]) and not chosen._searches:
        raise OptionError(
            f"the method {method} has no search to show: it keeps no record, or another solver searches"
        )
    with _trace_file(job, method) as finish_trace, job.clock.catching_interrupts():
        with contextlib.suppress(Stopped):
            if start is not None and not offer_start(job, start) and insist:
                warnings.warn(
                    "the start leads to no bilevel feasible point, so it is not used", BlcWarning, 3
                )
        outcome = _solved(job, form, chosen)
        outcome = outcome if start is None else _with_start(job, outcome)
        result = written.result_of(outcome) if written else conclude(job, outcome)
        finish_trace(result)
        result = with_duals(written or job, result) if duals else result
        result = with_ties(written or job, result) if ties else result
    return result


def lower_games(model: Model, options: Mapping[str, Any]) -> LowerGames:
    """Of a model with three levels. Each is solved as any bilevel program is."""
    given = {"gap": _SHARE_OF_GAP * min(options.get("gap", CHECK), CHECK), "threads": options.get("threads")}

    count = itertools.count()

    def solve(game: Model, clock: Clock) -> Result:
        # No single game may be long enough to ask for the kernels.
        build = INTEGER_SEARCH if Feature.INTEGER_FOLLOWER in features(game) else PAIR_SEARCH
        if next(count) >= _GAMES_WORTH_THE_KERNELS and game.followers:
            is_ready(build, clock)
        result = run(game, "auto", given, within=clock, warn=False)
        if result.reason is Reason.INTERRUPTED:
            clock.interrupt()
        if result.reason in (Reason.INTERRUPTED, Reason.TIME_LIMIT):
            raise Stopped
        return result

    return LowerGames(model, solve)


def _with_start(job: Job, outcome: Outcome) -> Outcome:
    """A method may keep its points to itself. An exact optimum stands, whatever passes within a tolerance."""
    is_exact = outcome.method == "exact" and outcome.point is not None and job.is_settled(outcome)
    return outcome if is_exact else job.merge(Outcome(outcome.method), outcome)


def _solved(job: Job, form: Form, method: Method) -> Outcome:
    """The enumeration finds the worst responses by itself, where a pessimistic form has adversaries."""

    def by_the_form() -> Outcome:
        job.route += form.chain
        plain = partial(cross_checked, solve=partial(_outcome, method=method))
        if form.model.is_plain and not form.model.is_ordered:
            return solve_reduced(job, form, plain)
        from blc.solvers.auto import beyond_plain

        return solve_reduced(
            job, form, partial(beyond_plain.solve, plain=plain, is_auto=method.name == "auto")
        )

    if not (form.chain and method.name == "auto" and _suits_enumeration(job)):
        return by_the_form()
    first = _on_any_cluster(job, partial(loop.solve, rows=[replace(ENUMERATION, head_start=0.0)]))
    return job.merge(first, by_the_form()) if first.hands_on else first


def _outcome(job: Job, method: Method) -> Outcome:
    job.route += [] if method.name == "auto" else [method.name]
    return _on_any_cluster(job, method._run)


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
    obstacle = method.obstacle_when_expanded(model)
    if obstacle is None:
        return
    others = [other.name for other in METHODS.values() if other.obstacle_when_expanded(model) is None]
    if not others:
        raise UnsupportedError(
            f"blc cannot solve this class of model: {METHODS['auto'].obstacle_when_expanded(model)}"
        )
    raise UnsupportedError(
        f"the method {method.name} does not apply: {obstacle}. These do: {', '.join(others)}"
    )


def _on_any_cluster(job: Job, solve: Solve) -> Outcome:
    if job.options["cluster"] is None:
        return solve(job)
    from blc.cluster.connection import connected
    from blc.solvers.cuts import benders

    if job.trace:
        raise OptionError("a search that is traced or explained runs on one thread, so it takes no cluster")
    if (obstacle := METHODS["compiled"].obstacle(job.model)) and not benders.detect(job):
        raise UnsupportedError(
            f"only the compiled search runs on a cluster, and {obstacle}; solve this model without one"
        )
    with connected(job.options["cluster"]) as client:
        job.options = {**job.options, "cluster": client.scheduler.address}  # `local` now has an address
        outcome = solve(job)
    last = next((row for step in job.route[::-1] for row in STRATEGIES if row.name == step), None)
    if last is not None and Support.CLUSTER not in last.supports:
        message = f"the cluster was not used: auto chose {last.name}, and only compiled sends out subtrees"
        warnings.warn(message, BlcWarning, 1)
    return outcome
