"""`beale-small`: algorithm AL(MIP), section 4.2 of Audet, Hansen, Jaumard and Savard (1997).

Side `h * n + i` stands for `u_i = h`, so its slack is u_i or 1 - u_i and its penalty is p_i^h. The letters
are the paper's steps. The rules have the numbers of their counterparts in `hjs` (section 4.5).
"""

import numpy as np

from blc.errors import OptionError
from blc.model import Flags, Floats
from blc.model.subproblem import Decision
from blc.solvers.core.job import Job, Outcome
from blc.solvers.papers.hjs.depth_first import DepthFirst, Finding, first_largest, in_binary, with_penalties
from blc.solvers.papers.hjs.relaxation import Relaxation, Sides, Vertex
from blc.tolerances import SCORE_TIE

_NAME = "beale-small"
_LARGEST_PENALTY = "BR3"
_WITHOUT_COUNTERPART = ("BR1", "BR2")

_Fixed = tuple[int, ...]
"""The sides that are tight, in the order of fixing."""


def solve(job: Job) -> Outcome:
    if job.options["rule"] in _WITHOUT_COUNTERPART:
        raise OptionError(
            f"the rule {job.options['rule']} has no counterpart in {_NAME}: "
            "take BR3 (largest penalty) or BR4 (most fractional)"
        )
    return job.unless_stopped(_NAME, lambda: _Search(job).run())


class _Search:
    def __init__(self, job: Job) -> None:
        self._job, self._tree = job, DepthFirst(job, _NAME)
        model = in_binary(job, _NAME).model
        binaries = np.flatnonzero(model.variables.integer)
        self._count, self._names = len(binaries), [model.variables.names[column] for column in binaries]
        values = np.repeat([0.0, 1.0], self._count)
        self._relaxation = Relaxation(model, Sides(np.tile(binaries, 2), 2 * values - 1, values), job.clock)

    def run(self) -> Outcome:
        root: _Fixed = ()
        return self._tree.run(root, self._examine)

    def _examine(self, fixed: _Fixed) -> Finding[_Fixed]:
        tight = np.isin(np.arange(2 * self._count), fixed)
        vertex = self._relaxation.solve(tight)
        finding = self._tree.first_test(vertex) or self._test_point(fixed, tight, vertex)
        finding.cost = vertex.cost
        finding.fixings = {self._names[side % self._count]: side // self._count for side in fixed}
        return finding

    def _test_point(self, fixed: _Fixed, tight: Flags, vertex: Vertex) -> Finding[_Fixed]:
        if not vertex.slacks.reshape(2, -1).min(axis=0).any():
            return self._tree.resolve(vertex, "d")
        free = ~(tight | np.roll(tight, self._count))
        penalties = self._relaxation.penalties(vertex, free)
        finding = self._narrow(fixed, vertex, free, penalties)
        if self._job.trace:
            finding.penalties = {
                self._label(side): float(penalties[side]) for side in np.flatnonzero(free).tolist()
            }
        return finding

    def _narrow(self, fixed: _Fixed, vertex: Vertex, free: Flags, penalties: Floats) -> Finding[_Fixed]:
        """Steps f, k and l."""
        if not self._job.options["no_penalties"]:
            costs = with_penalties(vertex.cost, penalties)
            if self._tree.prunes(float(costs.reshape(2, -1).min(axis=0).max())):
                return Finding("f", Decision.PRUNED, "both values of a variable cost too much")
            if forced := np.flatnonzero(np.roll(self._tree.rules_out(costs), self._count)).tolist():
                return Finding("k", Decision.FIXED, ", ".join(map(self._label, forced)), [(*fixed, *forced)])
        by_penalty = (self._job.options["rule"] or _LARGEST_PENALTY) == _LARGEST_PENALTY
        side = first_largest(
            penalties if by_penalty else _fractions(vertex.slacks), free & (vertex.slacks > 0)
        )
        other = (side + self._count) % len(free)
        return Finding("l", Decision.BRANCHED, self._label(side), [(*fixed, side), (*fixed, other)])

    def _label(self, side: int) -> str:
        return f"{self._names[side % self._count]}={side // self._count}"


def _fractions(slacks: Floats) -> Floats:
    """Each variable's distance from an integer, on the side of the nearer one; for 1/2 that is 0."""
    down, up = slacks.reshape(2, -1)
    rounds_down = down <= up * (1 + SCORE_TIE)
    return np.concatenate([down * rounds_down, up * ~rounds_down])
