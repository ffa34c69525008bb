"""The plan of `auto`, which follows from the model and the options alone, and how it is carried out.

Each detector and pass runs at most once, and only when the plan gets that far.
"""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from functools import partial
from typing import Any

from blc.engines.work import spend
from blc.model import Model, features
from blc.passes.form import Form
from blc.solvers import tuning
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.reduced import solve_reduced
from blc.solvers.plan.rows import AT_ONCE, NEVER, AnyRow, Pass, Reduction, Strategy, Timing
from blc.solvers.plan.scheduler import Prospect, Task, share_work
from blc.solvers.plan.strategies import STRATEGIES
from blc.structure import Declined


def solve(job: Job, rows: Sequence[AnyRow] = STRATEGIES) -> Outcome:
    return share_work(job, _tasks(job, rows))


def names_in(option: str | None) -> list[str]:
    return [name.strip() for name in (option or "").split(",") if name.strip()]


def _tasks(job: Job, rows: Sequence[AnyRow]) -> Iterator[Task | Prospect]:
    model = job.model
    named = None if job.options["strategies"] is None else names_in(job.options["strategies"])
    unwanted = names_in(job.options["without"])
    for place, row in enumerate(rows):
        if job.trace and not row.is_traced:
            continue
        if row.needs and row.needs not in features(model):
            continue
        if not row.is_needed and (row.name in unwanted or (named is not None and row.name not in named)):
            continue
        detected = partial(_detected, job, row, rows[place + 1 :], named is None)
        if named is None and (wait := row.wait(model)):
            yield Prospect(detected, wait)
        elif task := detected():
            yield task


def _detected(job: Job, row: AnyRow, below: Sequence[AnyRow], is_timed: bool) -> Task | None:
    if is_timed and not (row.is_needed or row.pays(job.model)):
        return None
    found = row.detect(job)
    if isinstance(found, Declined) or (isinstance(row, Pass) and found.model is job.model):
        return None
    timing = row.timing(job.model, found) if is_timed else AT_ONCE
    return None if timing == NEVER else _task(job, row, found, timing, below)


def _task(job: Job, row: AnyRow, found: Any, timing: Timing, below: Sequence[AnyRow]) -> Task:
    def run() -> Outcome:
        job.route += found.chain if isinstance(found, Form) else []
        spend(tuning.WORK_OF_AN_ENTRY * (job.model.rows.matrix.nnz + 10 * len(job.model.variables)))
        if isinstance(row, Pass):
            return solve_reduced(job, found, partial(solve, rows=below))
        job.route += [row.name] if row.name else []
        if isinstance(row, Reduction):
            return row.solve(job, found, partial(solve, rows=below))
        return row.solve(job, found)

    return Task(run, **asdict(timing))


def outline(job: Job, rows: Sequence[AnyRow] = STRATEGIES) -> tuple[list[str], list[str]]:
    """The route if the first strategy finishes, and the strategies that join it if it is slow.

    Only the detectors and the passes run.
    """
    joining: list[str] = []

    def pretended(row: AnyRow) -> AnyRow:
        def timing(model: Model, found: Any) -> Timing:
            planned = row.timing(model, found)
            planned = (
                replace(planned, delay=max(planned.delay, row.wait(model))) if planned != NEVER else NEVER
            )
            if planned.delay and planned != NEVER:
                joining.append(row.name)
            return NEVER if planned.delay else planned

        if isinstance(row, Strategy):
            return replace(row, solve=lambda *_: Outcome(row.name), timing=timing)
        if isinstance(row, Reduction) and row.searches:
            return replace(row, solve=lambda *_: Outcome(row.name), timing=timing)
        return replace(row, timing=timing)

    solve(job, [replace(pretended(row), wait=lambda model: 0.0) for row in rows])
    return job.route, list(dict.fromkeys(joining))
