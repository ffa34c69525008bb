"""A result without an optimum gets its cause."""

import contextlib
import math
from collections.abc import Mapping
from dataclasses import replace

from blc.diagnosis.infeasible import why_infeasible
from blc.diagnosis.policy import why_not_allowed
from blc.diagnosis.probes import Prober
from blc.diagnosis.unbounded import why_unbounded
from blc.engines.clock import Clock, Stopped
from blc.engines.watchdog import enforced
from blc.model import Model, Result, Status
from blc.model.edit import with_fixed
from blc.model.extreme_numbers import without_extremes
from blc.model.result import Diagnosis
from blc.tolerances import CHECK

_LEAST_SECONDS = 5.0
_GRACE_SECONDS = 0.3
_NOT_FOUND = "not found: the solves of parts of the model gave no answer in the time allowed"


def with_diagnosis(
    model: Model,
    result: Result,
    time_limit: float | None,
    pessimistic: bool,
    values: Mapping[int, float] | None = None,
) -> Result:
    """The search for it ends with the time limit or Ctrl-C, and does not dwarf the solve.

    `values` are those that the user has fixed.
    """
    left = (math.inf if time_limit is None else time_limit) - result.seconds
    clock = Clock(min(left, max(_LEAST_SECONDS, result.seconds)))
    why = why_infeasible if result.status is Status.INFEASIBLE else why_unbounded

    def cause() -> Diagnosis | None:
        with contextlib.suppress(Stopped):
            prober = Prober(clock, pessimistic)
            fixed = without_extremes(with_fixed(model, values, CHECK) if values else model)
            if values and result.status is Status.INFEASIBLE:
                return why_not_allowed(model, fixed, values, prober)
            return why(fixed, prober)
        return None

    with clock.catching_interrupts():
        found = enforced(clock, _GRACE_SECONDS, cause, lambda: None)
    diagnosis = found or Diagnosis("unknown", _NOT_FOUND)
    return replace(result, diagnosis=diagnosis, seconds=result.seconds + clock.elapsed)
