"""`auto`, `compiled` and `sparse`: each picks the search that suits the model's class."""

from typing import Protocol

from blc.engines.clock import Clock
from blc.model import LEADER, Model, Reason, features
from blc.passes.blocks import SMALLEST_BLOCK, independent_blocks
from blc.passes.linearise import NONLINEAR
from blc.passes.presolve import presolved
from blc.solvers import by_blocks, nonlinear, one_piece, single_level
from blc.solvers.job import Job, Outcome, Variant
from blc.solvers.search import driver

_SECONDS_FOR_A_BATCH = 0.25


def solve(job: Job) -> Outcome:
    return nonlinear.solve(job, _solve_linear) if features(job.model) & NONLINEAR else _solve_linear(job)


def _solve_linear(job: Job) -> Outcome:
    if job.trace:  # a trace shows one search, of the model as it was written
        return _driver(job.model).solve_either_way(job)
    if not _needs_search(job.model):
        return single_level.solve(job)
    if len(job.model.variables) > SMALLEST_BLOCK:
        job = Variant(job, presolved(job.model), job.clock)
    blocks = independent_blocks(job.model)
    return by_blocks.solve(job, blocks, _solve_batch) if blocks else _solve_block(job)


def solve_compiled(job: Job) -> Outcome:
    return _driver(job.model).solve_compiled(job)


def solve_sparse(job: Job) -> Outcome:
    return _driver(job.model).solve_sparse(job)


def _needs_search(model: Model) -> bool:
    return bool(model.followers or len(model.pairs))


def _solve_batch(job: Job) -> Outcome:
    """Tiny parts that were taken together are solved apart after all if their trees multiply."""
    small = len(job.model.variables) < 3 * SMALLEST_BLOCK
    parts = independent_blocks(job.model, smallest=1) if small else []
    if not parts:
        return _solve_block(job)
    together = _solve_block(Variant(job, job.model, Clock(_SECONDS_FOR_A_BATCH, job.clock)))
    if together.reason is not Reason.TIME_LIMIT or job.clock.expired:
        return together
    return job.merge(together, by_blocks.solve(job, parts, _solve_block))


def _solve_block(job: Job) -> Outcome:
    model = job.model
    if not _needs_search(model):
        return single_level.solve(job)
    search = _driver(model)
    return one_piece.solve(job) if search is driver else search.solve_either_way(job)


class _Driver(Protocol):
    def solve_either_way(self, job: Job) -> Outcome: ...
    def solve_compiled(self, job: Job) -> Outcome: ...
    def solve_sparse(self, job: Job) -> Outcome: ...


def _driver(model: Model) -> _Driver:
    if (model.variables.integer & (model.variables.owner != LEADER)).any():
        from blc.solvers.integer import driver as integer_driver

        return integer_driver
    return driver
