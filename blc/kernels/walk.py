"""The one depth-first walk of the kernels. It can be paused and taken up again.

A class of model gives it three steps. They work on a *path*, which holds the open nodes and a `state` with
the fields below, and on a *handler*, which holds whatever else deciding a node takes.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from blc.kernels.runtime.jit import kernel
from blc.kernels.verdicts import BRANCHED, CLOSED, GO_ON, PAUSED

WALK_FIELDS = [
    ("cutoff", np.float64),  # only points below this are wanted
    ("floor", np.float64),  # the least bound of all that was pruned
    ("bound", np.float64),  # of the present node
    ("closed", np.int64),  # the present node is done with
    ("nodes", np.int64),  # that have been closed or branched on
]

Step = Callable[[Any], int]


def walk_with(select: Step, examine: Step, descend: Step) -> Callable[[Any, Any, int], int]:
    """The walk visits so many nodes and returns PAUSED, unless a step has an event for the caller first.

    `select(path)` makes an open node the present one and returns GO_ON, or it returns FINISHED or PAUSED.
    `examine(handler)` returns CLOSED, BRANCHED or an event.
    `descend(path)` keeps the children and returns GO_ON, or it returns DEFERRED if it has no room for them.
    """

    @kernel
    def walk(handler: Any, path: Any, nodes: int) -> int:
        state = path.state
        last_node = state.nodes + nodes
        while state.nodes < last_node:
            event = select(path) if state.closed else GO_ON
            if event != GO_ON:
                return event
            if state.bound >= state.cutoff:
                state.floor = min(state.floor, state.bound)
                event = CLOSED
            else:
                event = examine(handler)
            if event == CLOSED:
                state.closed = True
                event = GO_ON
            elif event == BRANCHED:
                event = descend(path)
            if event != GO_ON:
                return event
            state.nodes += 1
        return PAUSED

    return walk
