"""The exact solver that reformulations consult."""

from functools import partial

from blc.engines.clock import Clock
from blc.model import Model, Reason, Result
from blc.passes.form import Solver
from blc.solvers import tuning
from blc.solvers.core.conclusion import conclude
from blc.solvers.core.job import Job
from blc.solvers.core.options import settle_options
from blc.solvers.core.tiny_coefficients import cross_checked
from blc.solvers.plan import beyond_plain, loop


def exact_solver(clock: Clock) -> Solver:
    """Each solve gets a few seconds of the clock's time. Ctrl-C ends the caller's work too."""

    def solve(model: Model) -> Result:
        seconds = min(
            tuning.SECONDS_FOR_A_CERTIFICATE, tuning.SHARE_OF_THE_LIMIT_FOR_PROOFS * clock.remaining
        )
        job = Job(model, settle_options("auto", {"gap": 1e-9, "threads": 1}), Clock(seconds, clock))
        with job.clock.catching_interrupts():
            result = conclude(job, beyond_plain.solve(job, partial(cross_checked, solve=loop.solve)))
        clock.check()
        if result.reason is Reason.INTERRUPTED:
            raise KeyboardInterrupt
        return result

    return solve
