"""Algorithm HJS, section 4.2 of Hansen, Jaumard and Savard (1992). The letters are its steps.

As in the worked examples of that paper and of Audet et al. (1997), steps i, j and k are also applied on
entering a subproblem, before its relaxation is solved. Integers and pairs first go to the follower.
"""

from dataclasses import replace

import numpy as np

from blc.engines.highs_base import Verdict
from blc.model import LEADER, Flags, Floats
from blc.model.subproblem import Decision
from blc.model.views import follower_costs, relaxation
from blc.passes.binaries_to_follower import binaries_to_follower
from blc.passes.form import chained
from blc.passes.pairs_to_follower import pairs_to_follower
from blc.solvers.core.job import Job, Outcome
from blc.solvers.papers.hjs.depth_first import DepthFirst, Finding, in_binary, with_penalties
from blc.solvers.papers.hjs.follower import Follower
from blc.solvers.papers.hjs.relations import Alphas, Monotonicity
from blc.solvers.papers.hjs.relaxation import Relaxation, Vertex
from blc.solvers.papers.hjs.rules import RULES, Evidence

_NAME = "hjs"
_DEFAULT_RULE = "BR5"


def solve(job: Job) -> Outcome:
    return job.unless_stopped(_NAME, lambda: _Search(job).run())


class _Search:
    def __init__(self, job: Job) -> None:
        self._job, self._tree = job, DepthFirst(job, _NAME)
        self._model = chained(in_binary(job, _NAME), binaries_to_follower, pairs_to_follower).model
        self._follower = follower = Follower(self._model, job.clock)
        self._relaxation = Relaxation(self._model, follower.sides, job.clock)
        self._monotonicity = Monotonicity(follower.matrix, follower.gain, job.clock)
        self._rule = RULES[job.options["rule"] or _DEFAULT_RULE]
        self._names = follower.names

    def run(self) -> Outcome:
        if not self._job.options["no_heuristic"]:
            self._start_heuristically()
        root = Alphas().fix(np.flatnonzero(self._follower.equalities).tolist(), 1)
        return self._tree.run(root, self._examine)

    def _start_heuristically(self) -> None:
        """Step a: solve LR for `lambda c1 x + (1 - lambda) d2 y`, with lambda = (n1 + n2) / (n1 + 2 n2)."""
        model = self._model
        leaders = model.variables.owner == LEADER
        if leaders.all():
            return
        weight = len(leaders) / (len(leaders) + (~leaders).sum())
        costs = weight * relaxation(model).cost * leaders + (1 - weight) * follower_costs(model)
        if found := self._relaxation.best_for(costs):
            point, slacks = found
            if self._follower.is_rational(slacks):
                self._tree.offer(point)

    def _examine(self, alphas: Alphas) -> Finding[Alphas]:
        alphas = self._monotonicity.propagate(alphas)
        finding = self._unmet_relation(alphas)
        if finding is None:
            vertex = self._relaxation.solve(self._flags(alphas, 1))
            finding = self._tree.first_test(vertex) or self._test_point(alphas, vertex)
            finding.cost = vertex.cost
        if self._job.trace:
            finding.fixings = {self._names[side]: value for side, value in alphas.fixed.items()}
            finding.details["relations"] = [[self._names[i] for i in sorted(r)] for r in alphas.relations]
        return finding

    def _test_point(self, alphas: Alphas, vertex: Vertex) -> Finding[Alphas]:
        """Steps c, d and e, each on the dual: the point is rational if all products s_i u_i are 0."""
        tight, loose = self._flags(alphas, 1), self._flags(alphas, 0)
        verdict, products = self._follower.products(vertex.slacks, tight, loose)  # FR
        if verdict is Verdict.OPTIMAL and not products.any():
            if self._follower.is_rational(vertex.slacks):  # FS
                return self._tree.resolve(vertex, "e")
            # FR needed a negative multiplier. The paper has no products to branch on here; these will do.
            verdict, products = self._follower.products(vertex.slacks, np.zeros_like(tight), loose)
        if verdict is Verdict.INFEASIBLE:
            return Finding("c", Decision.INFEASIBLE, "the follower's dual is infeasible")
        if verdict is not Verdict.OPTIMAL:
            return Finding("c", Decision.DEFERRED, "the follower's dual could not be solved")
        if not products.any():
            return self._tree.resolve(vertex, "e")
        free = ~tight & ~loose
        penalties = self._relaxation.penalties(vertex, free)
        finding = self._narrow(alphas, vertex, Evidence((), free & (vertex.slacks > 0), penalties, products))
        if self._job.trace:
            finding.penalties = {self._names[i]: float(penalties[i]) for i in np.flatnonzero(free)}
        return finding

    def _narrow(self, alphas: Alphas, vertex: Vertex, evidence: Evidence) -> Finding[Alphas]:
        """Steps f to l."""
        if not self._job.options["no_penalties"]:
            costs = with_penalties(vertex.cost, evidence.penalties)
            if self._tree.prunes(_least_cost(alphas, costs, vertex.cost)):
                return Finding("f", Decision.PRUNED, "a relation costs too much")
            hopeless = evidence.slack & self._tree.rules_out(costs)  # h
            alphas = alphas.fix(np.flatnonzero(hopeless).tolist(), 0)
            evidence = replace(
                evidence, slack=evidence.slack & ~hopeless, products=evidence.products * ~hopeless
            )
        if finding := self._unmet_relation(alphas):
            return finding
        if forced := [
            self._names[i] for relation in alphas.relations if len(relation) == 1 for i in relation
        ]:
            return Finding("k", Decision.FIXED, ", ".join(f"{name}=1" for name in forced), [alphas])
        if not evidence.slack.any():
            return Finding("h", Decision.FIXED, "no constraint with a slack may become tight", [alphas])
        return self._branch(alphas, self._rule(replace(evidence, relations=alphas.relations)))

    def _branch(self, alphas: Alphas, sides: list[int]) -> Finding[Alphas]:
        """Step l. A relation has no branch in which all its alphas are 0."""
        children = [alphas.fix(sides[:at], 0).fix([side], 1) for at, side in enumerate(sides)]
        if len(sides) == 1:
            children.append(alphas.fix(sides, 0))
        return Finding("l", Decision.BRANCHED, " or ".join(self._names[side] for side in sides), children)

    @staticmethod
    def _unmet_relation(alphas: Alphas) -> Finding[Alphas] | None:
        """Step i."""
        return None if all(alphas.relations) else Finding("i", Decision.INFEASIBLE, "a relation cannot hold")

    def _flags(self, alphas: Alphas, value: int) -> Flags:
        return alphas.flags(value, len(self._names))


def _least_cost(alphas: Alphas, costs: Floats, relaxed: float) -> float:
    """z_L - Pi of step f: each relation costs at least as much as its cheapest constraint."""
    return max((float(costs[list(relation)].min()) for relation in alphas.relations), default=relaxed)
