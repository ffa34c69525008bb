"""A result without an optimum gets its cause."""

import contextlib
import math
from dataclasses import replace

from blc.diagnosis.infeasible import why_infeasible
from blc.diagnosis.probes import Prober
from blc.diagnosis.unbounded import why_unbounded
from blc.engines.clock import Clock, Stopped
from blc.engines.watchdog import enforced
from blc.model import Model, Result, Status
from blc.model.extreme_numbers import without_extremes
from blc.model.result import Diagnosis

_LEAST_SECONDS = 5.0
_GRACE_SECONDS = 0.3
_NOT_FOUND = "not found: the solves of parts of the model gave no answer in the time allowed"


def with_diagnosis(model: Model, result: Result, time_limit: float | None, pessimistic: bool) -> Result:
    """The search for it ends with the time limit or Ctrl-C, and does not dwarf the solve."""
    left = (math.inf if time_limit is None else time_limit) - result.seconds
    clock = Clock(min(left, max(_LEAST_SECONDS, result.seconds)))
    why = why_infeasible if result.status is Status.INFEASIBLE else why_unbounded

    def cause() -> Diagnosis | None:
        with contextlib.suppress(Stopped):
            return why(without_extremes(model), Prober(clock, pessimistic))
        return None

    with clock.catching_interrupts():
        found = enforced(clock, _GRACE_SECONDS, cause, lambda: None)
    diagnosis = found or Diagnosis("unknown", _NOT_FOUND)
    return replace(result, diagnosis=diagnosis, seconds=result.seconds + clock.elapsed)
