"""The exact solver that reformulations consult."""

from collections.abc import Callable

from blc.engines.clock import Clock
from blc.model import Model, Reason, Result
from blc.solvers.run import run

_SECONDS = 10.0


def short_solver(clock: Clock) -> Callable[[Model], Result]:
    """Each solve gets a few seconds, within the clock. Ctrl-C ends the caller's work too."""

    def solve(model: Model) -> Result:
        result = run(model, "auto", {"time_limit": min(_SECONDS, clock.remaining), "gap": 1e-9})
        if result.reason is Reason.INTERRUPTED:
            raise KeyboardInterrupt
        return result

    return solve
