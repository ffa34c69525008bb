"""The exact solver that reformulations consult."""

from blc.engines.clock import Clock
from blc.model import Model, Reason, Result
from blc.passes.form import Solver
from blc.solvers.run import run

_SECONDS = 10.0
_SHARE_OF_TIME_LEFT = 0.25


def short_solver(clock: Clock) -> Solver:
    """Each solve gets a few seconds of the clock's time. Ctrl-C ends the caller's work too."""

    def solve(model: Model) -> Result:
        seconds = min(_SECONDS, _SHARE_OF_TIME_LEFT * clock.remaining)
        result = run(model, "auto", {"time_limit": seconds, "gap": 1e-9, "threads": 1}, within=clock)
        clock.check()
        if result.reason is Reason.INTERRUPTED:
            raise KeyboardInterrupt
        return result

    return solve
