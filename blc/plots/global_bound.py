"""The bound that a search had proven after each subproblem, worked out from its trace.

A trace records a subproblem when it is examined, so until then the bound of its parent stands for it.
A child that was never examined, because it was dropped by its bound or time ran out, is not recorded at all.
A node that may lack a child therefore stays open to the end, unless the final bound shows that it closed.
"""

import heapq
import math
from collections.abc import Sequence

import numpy as np

from blc.model import Floats, Sense, Status
from blc.model.subproblem import Decision, Subproblem, Trace
from blc.plots.tree_layout import parents_of
from blc.tolerances import REACHES_BOUND

_LEAST_CHILDREN = {Decision.BRANCHED: 2, Decision.FIXED: 1, Decision.DEFERRED: math.inf}


def incumbents(trace: Trace) -> Floats:
    """The best value so far, in the model's own sense; NaN before the first."""
    sign = Sense(trace.sense).sign
    values = np.array([each.incumbent for each in trace.subproblems], dtype=float)
    return sign * np.fmin.accumulate(sign * np.where(np.isfinite(values), values, np.nan))


def global_bounds(trace: Trace) -> Floats:
    """In the model's own sense; NaN while there is none. Never stronger than the bound of the result."""
    sign, nodes = Sense(trace.sense).sign, trace.subproblems
    proven = math.inf if trace.result.get("status") == Status.INFEASIBLE else -math.inf
    if trace.result.get("bound") is not None:
        proven = sign * trace.result["bound"]
    parents = parents_of(nodes)
    costs = _inherited_costs(nodes, parents, sign)
    least = np.fmin(
        _least_open(costs, _closing_places(nodes, parents, costs, proven)), sign * incumbents(trace)
    )
    # A search that was given up for a fresh start has not been finished by its last node.
    least[:-1][np.array(parents[1:], dtype=np.int64) < 0] = -math.inf
    bounds = np.maximum.accumulate(np.minimum(least, proven))
    return np.where(np.isfinite(bounds), sign * bounds, np.nan)


def _inherited_costs(nodes: Sequence[Subproblem], parents: Sequence[int], sign: float) -> list[float]:
    costs: list[float] = []
    for node, parent in zip(nodes, parents, strict=True):
        own = sign * node.bound if node.bound is not None and math.isfinite(node.bound) else -math.inf
        costs.append(own if parent < 0 else max(own, costs[parent]))
    return costs


def _closing_places(
    nodes: Sequence[Subproblem], parents: Sequence[int], costs: Sequence[float], proven: float
) -> list[int]:
    """For each node, the place from which it no longer stands for any open subproblem."""
    closing, children = list(range(len(nodes))), [0] * len(nodes)
    for at, parent in enumerate(parents):
        if parent >= 0:
            closing[parent] = at
            children[parent] += 1
    last_root = max(at for at, parent in enumerate(parents) if parent < 0)
    search_end = len(nodes)
    for at in reversed(range(len(nodes))):
        closed = costs[at] < proven and not math.isclose(costs[at], proven, rel_tol=REACHES_BOUND)
        if children[at] < _LEAST_CHILDREN.get(nodes[at].decision, 0) and (at < last_root or not closed):
            closing[at] = max(closing[at], search_end)
        search_end = at if parents[at] < 0 else search_end
    return closing


def _least_open(costs: Sequence[float], closing: Sequence[int]) -> Floats:
    least = np.empty(len(costs))
    waiting = [(math.inf, len(costs))]
    for at, entry in enumerate(zip(costs, closing, strict=True)):
        heapq.heappush(waiting, entry)
        while waiting[0][1] <= at:
            heapq.heappop(waiting)
        least[at] = waiting[0][0]
    return least
