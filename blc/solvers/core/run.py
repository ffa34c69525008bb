"""Run a method with its options, within its time limit, and write its trace."""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

from blc.engines.clock import Clock, Stopped
from blc.engines.watchdog import Watchdog
from blc.engines.work import spend
from blc.errors import OptionError
from blc.files import growing_file
from blc.model import Floats, Model, Progress, Reason, Result
from blc.model.result import STOPS
from blc.model.subproblem import Subproblem
from blc.solvers import tuning
from blc.solvers.core.job import Job
from blc.solvers.core.methods import method_named
from blc.solvers.core.options import OPTIONS, settle_options
from blc.solvers.core.stages import Stages
from blc.tolerances import CHECK, GAP_OF_A_PART
from blc.verify.three_levels import BilevelSolver, LowerGames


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
    if (explain or settled["trace"]) and not chosen._searches:
        raise OptionError(
            f"the method {method} has no search to show: it keeps no record, or another solver searches"
        )
    is_shown = bool(explain or settled["trace"])
    clock = Clock(settled["time_limit"], within)
    clock.may_steer &= settled["node_limit"] is None
    stages = Stages(model, chosen, settled, clock, _solver_of_parts(settled))
    with clock.catching_interrupts(), Watchdog(clock) as watchdog:
        prepare = partial(stages.prepared, progress, is_shown, duals, warn)
        form = watchdog.enforced(tuning.SECONDS_TO_END_THE_SEARCH, prepare, lambda: None)
        stages.job.trace.listeners += [explain] if explain else []
        with _trace_file(stages.job, method) as finish_trace:
            search = stages.so_far if form is None else partial(stages.search, form, start, insist)
            outcome = watchdog.enforced(tuning.SECONDS_TO_END_THE_SEARCH, search, stages.so_far)
            conclusions = partial(stages.result_of, outcome), partial(stages.checked_result_of, outcome)
            result = watchdog.enforced(tuning.SECONDS_TO_CHECK_THE_POINT, *conclusions)
            finish_trace(result)
        if not (ties or duals):
            return result
        extras = partial(stages.with_extras, result, ties, duals)
        return watchdog.enforced(tuning.SECONDS_TO_FIND_THE_DUALS, extras, lambda: result)


def lower_games(model: Model) -> LowerGames:
    """Of a model with three levels, for a check or a plan."""
    return LowerGames(model, _solver_of_parts({}))


def _solver_of_parts(options: Mapping[str, Any]) -> BilevelSolver:
    """Each part is solved as any bilevel program is, but to a smaller gap."""
    given = {"gap": GAP_OF_A_PART * min(options.get("gap", CHECK), CHECK), "threads": options.get("threads")}

    def solve(
        game: Model, clock: Clock, /, method: str = "auto", start: Floats | None = None, **others: object
    ) -> Result:
        spend(tuning.WORK_OF_A_PLAN)
        result = run(game, method, given | others, within=clock, warn=False, start=start)
        if result.reason is Reason.INTERRUPTED:
            clock.interrupt()
        if result.reason in STOPS:
            raise Stopped
        return result

    return solve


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
