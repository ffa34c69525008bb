"""Which method gets a quadratic leader."""

import importlib
import warnings

from blc.errors import BlcWarning, UnsupportedError
from blc.model.quadratic import has_convex_leader
from blc.passes.kkt import Conditions, kkt
from blc.solvers.job import Job, Outcome
from blc.solvers.nonlinear import Extended
from blc.solvers.quadratic import convex
from blc.solvers.table import METHODS

_NEEDS_SCIP = (
    "the leader's objective is not convex (concave, if it maximises), and a proof for it needs SCIP: "
    "install the extra `scip` (pip install 'blc-bilevel[scip]')"
)


def solve(job: Job, extended: Extended) -> Outcome:
    """`extended` is the job on a form that is linear but for the leader's objective."""
    if has_convex_leader(job.model):  # removing some of its products may have lost that, and weakens bounds
        extended = _with_all_products(job, extended)
    if has_convex_leader(extended.model):
        return extended.restricted(convex.solve(extended))
    if not _has_scip():
        return _without_scip(job)
    from blc.solvers.quadratic import nonconvex

    return job.unless_stopped("scip", lambda: extended.restricted(nonconvex.solve(extended)))


def _with_all_products(job: Job, extended: Extended) -> Extended:
    keeps_followers = bool(extended.model.followers) or not job.model.followers
    return Extended(job, job.model if keeps_followers else kkt(Conditions(job.model)).model)


def _has_scip() -> bool:
    try:
        importlib.import_module("pyscipopt")
    except ImportError:
        return False
    return True


def _without_scip(job: Job) -> Outcome:
    if obstacle := METHODS["eslp"].obstacle(job.model):
        raise UnsupportedError(f"{_NEEDS_SCIP}. The heuristic eslp does not apply: {obstacle}")
    from blc.solvers.eslp import walk

    warnings.warn(f"{_NEEDS_SCIP}. The heuristic eslp runs instead", BlcWarning, stacklevel=2)
    return walk.solve(job)
