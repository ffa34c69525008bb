"""Running SCIP so that it can be paused and stopped."""

from collections.abc import Callable
from typing import Any

import pyscipopt

_SETTINGS = {
    "misc/catchctrlc": False,  # SCIP's own handler prints
    "heuristics/multistart/freq": -1,  # it runs for long without an event at which to look at the clock
    "constraints/nonlinear/tightenlpfeastol": False,  # SoPlex prints if it is asked for more than it can give
}


def optimise_watched(scip: Any, is_over: Callable[[], bool]) -> bool:
    """False if SCIP fails. What `is_over` raises comes out here, as it must not pass through SCIP."""
    raised: list[BaseException] = []
    must_stop = False
    stages, events = pyscipopt.SCIP_STAGE, pyscipopt.SCIP_EVENTTYPE

    def watch(*_: Any) -> None:
        nonlocal must_stop
        try:
            must_stop = must_stop or is_over()
        except BaseException as error:
            raised.append(error)
            must_stop = True
        if must_stop and scip.getStage() in (stages.PRESOLVING, stages.SOLVING):
            scip.interruptSolve()

    scip.setParams(_SETTINGS)
    scip.attachEventHandlerCallback(
        watch, [events.NODESOLVED, events.LPEVENT, events.ROWADDEDLP, events.PRESOLVEROUND]
    )
    try:
        scip.optimize()
    except Exception as error:
        if not str(error).startswith("SCIP"):  # its failures have no class of their own
            raise
        return False
    finally:
        if raised:
            raise raised[0]
    return True
