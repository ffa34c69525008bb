"""`auto`: offer the model to each row of the table of strategies in turn."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from blc.engines.clock import Stopped
from blc.model import features
from blc.passes.form import Form
from blc.solvers.core.budget import Budget, WhileClosing
from blc.solvers.core.job import Job, Outcome
from blc.solvers.plan.strategies import STRATEGIES, Reduction, Row, Strategy, Support
from blc.structure import Declined


def solve(job: Job, rows: Sequence[Row] = STRATEGIES) -> Outcome:
    so_far = Outcome("auto", hands_on=True)

    def finishes(outcome: Outcome) -> bool:
        nonlocal so_far
        so_far = job.merge(so_far, outcome)
        if not so_far.hands_on:
            return True
        job.bound, so_far = max(job.bound, so_far.bound), job.cut_short(so_far)
        if so_far.point is not None:
            job.incumbent.offer(so_far.point)
        return job.must_stop

    try:
        for place, row in enumerate(rows):
            if (job.trace and Support.TRACES not in row.supports) or (
                row.needs and row.needs not in features(job.model)
            ):
                continue
            if isinstance(found := row.detect(job), Declined):
                continue
            onward = partial(solve, rows=rows[place + 1 :])
            if head_start := row.head_start(found) if callable(row.head_start) else row.head_start:
                with job.limited_to(_budget(job, row, head_start)):
                    first = onward(job)
                if finishes(first):
                    break
            job.route += found.chain if isinstance(found, Form) else []
            job.route += [] if isinstance(row, Reduction) and isinstance(found, Form) else [row.name]
            outcome = row.solve(job, found, onward) if isinstance(row, Reduction) else row.solve(job, found)
            if finishes(outcome):
                break
    except Stopped:
        return job.merge(so_far, Outcome(so_far.method, reason=job.clock.reason))
    return so_far


def _budget(job: Job, row: Row, head_start: float) -> Budget:
    if isinstance(row, Reduction) and row.enough_shrinking:
        return WhileClosing(head_start, job.budget, lambda: job.reported_gap, row.enough_shrinking)
    return Budget(head_start, job.budget)


def planned_route(job: Job, rows: Sequence[Row] = STRATEGIES) -> list[str]:
    """The route if the first strategy that can finish does so. Only the detectors and the passes run."""

    def pretended(row: Row) -> Row:
        if isinstance(row, Strategy):
            return replace(row, solve=lambda job, found: Outcome(row.name, hands_on=row.is_heuristic))
        return replace(row, solve=lambda job, found, onward: Outcome(row.name)) if row.searches else row

    solve(job, [pretended(row) for row in rows])
    return job.route
