"""`bard-moore`: the branch and bound of Bard and Moore (1990), for a bilevel model or any GLCP.

The follower is replaced by its KKT conditions, and the complementarity `u_i g_i = 0` is dropped.

1. Solve the LP with the present fixings. If it is infeasible, backtrack.
2. If its value is no better than the incumbent, backtrack.
3. If some product `u_i g_i` is positive, take the largest and fix `u_i = 0`.
4. Otherwise the point is the new incumbent.
5. Backtrack to the newest `u_i = 0` whose alternative is untried, and fix `g_i = 0` in its place.

The paper assumes a bounded relaxation. For an unbounded one, step 3 looks at a point inside the ray.
"""

import contextlib
import math

import numpy as np

from blc.engines.clock import Stopped
from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp
from blc.errors import UnsupportedError
from blc.model import Floats
from blc.model.subproblem import Decision, Subproblem
from blc.passes.binaries_to_pairs import binaries_to_pairs
from blc.passes.binary_expansion import expand_in_binary, unbounded_integers
from blc.passes.form import chained, unchanged
from blc.passes.kkt import Conditions, kkt
from blc.passes.systems.pair_system import pair_system, with_bound_changes
from blc.solvers.core.job import Job, Outcome
from blc.solvers.search.system_tree import Node, SystemTree

_NAME = "bard-moore"
_SLACK, _MULTIPLIER = 0, 1


def solve(job: Job) -> Outcome:
    return job.unless_stopped(_NAME, lambda: _Search(job).run())


class _Search:
    def __init__(self, job: Job) -> None:
        model = job.model
        form = kkt(Conditions(model)) if model.followers else unchanged(model)
        form = chained(form, lambda glcp: expand_in_binary(glcp, job.clock), binaries_to_pairs)
        if obstacle := unbounded_integers(form.model):
            raise UnsupportedError(f"the method {_NAME} does not apply: {obstacle}. The method auto does")
        self._job, self._system = job, pair_system(form.model)
        self._tree = SystemTree(job, self._system)
        self._lp = Lp(self._system.primal, job.clock)
        names = form.model.pairs.names
        kkt_pairs = range(
            len(model.pairs), len(model.pairs) + (len(Conditions(model).sources) if model.followers else 0)
        )
        self._labels = [
            (f"slack({name})", f"dual({name})") if pair in kkt_pairs else (f"left({name})", f"right({name})")
            for pair, name in enumerate(names)
        ]

    def run(self) -> Outcome:
        tree = self._tree
        stack = [(tree.pop(), dict[str, float]())] if len(tree) else []
        with contextlib.suppress(Stopped):
            while stack and not tree.unbounded:
                self._job.clock.check()
                children = self._examine(*stack[-1])
                stack[-1:] = children
                tree.report(min((node.bound for node, _ in stack), default=math.inf))
        for node, _ in stack:
            tree.push(node)
        return tree.outcome(_NAME)

    def _examine(self, node: Node, fixings: dict[str, float]) -> list[tuple[Node, dict[str, float]]]:
        """The children, the one to take first last."""
        system, tree = self._system, self._tree
        bounds = with_bound_changes(
            np.array([system.primal.lower, system.primal.upper]), node.changes, node.values
        )
        solution = self._lp.solve(*bounds)
        tree.nodes += 1
        step, decision, pair = self._decide(
            node, solution.verdict, solution.objective, solution.values, bounds
        )
        if self._job.trace:
            note = "" if pair is None else f"largest product: {' * '.join(self._labels[pair])}"
            value, incumbent = tree.in_own_sense(solution.objective), tree.in_own_sense(tree.cost)
            self._job.trace.record(
                Subproblem(tree.nodes, node.parent, fixings, value, step, decision, incumbent, note=note)
            )
        if pair is None:
            return []
        bound = max(node.bound, solution.objective)
        return [
            (
                node.child(system.changes[pair, side], system.values[pair, side], bound, tree.nodes),
                fixings | {self._labels[pair][side]: 0},
            )
            for side in (_SLACK, _MULTIPLIER)
        ]

    def _decide(
        self, node: Node, verdict: Verdict, cost: float, values: Floats, bounds: Floats
    ) -> tuple[str, Decision, int | None]:
        system, tree = self._system, self._tree
        if verdict is Verdict.INFEASIBLE:
            return "1", Decision.INFEASIBLE, None
        if verdict is not Verdict.FAILED:
            if cost >= tree.cutoff:
                tree.close(cost)
                return "2", Decision.PRUNED, None
            products = system.excess(values, bounds).prod(axis=1) * system.weights
            if products.any():
                return "3", Decision.BRANCHED, int(products.argmax())
            point = values[: system.primal.columns]
            if verdict is Verdict.OPTIMAL and tree.offer(point, check=True):
                return "4", Decision.SOLVED, None
            if verdict is Verdict.UNBOUNDED and tree.offer_ray(point):
                return "4", Decision.UNBOUNDED, None
        tree.close(node.bound)
        return "1", Decision.DEFERRED, None
