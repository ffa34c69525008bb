"""The best choice of the leader under which continuous followers keep their tight limits and multipliers.

With one side of each pair held at zero, the KKT conditions are an LP in the leader's variables too, and each
of its points is bilevel feasible. Its optimum lies at breakpoints of the response. There a pair may have both
sides zero, and the other one is held if the LP's multipliers promise a gain.
"""

import math

import numpy as np

from blc.engines.highs_base import Verdict
from blc.model import Feature, Floats, Ints, Model, features
from blc.model.arrays import times
from blc.model.quadratic import hessian
from blc.model.views import pair_sides, relaxation
from blc.passes.kkt import Conditions
from blc.passes.linearise import with_linear_revenue
from blc.passes.systems.pair_system import is_upper, variable_of, with_bound_changes, with_pairs_as_bounds
from blc.solvers import tuning
from blc.solvers.core.job import Job
from blc.solvers.followers.programs import WarmProgram
from blc.tolerances import CLEAR_DESCENT, FEASIBILITY, FORGIVEN_VIOLATION


def has_patterns(model: Model) -> bool:
    beyond = {Feature.INTEGER_FOLLOWER, Feature.THREE_LEVELS}
    return model.is_plain and not features(model) & beyond


class KeptPatterns:
    """The integers that the followers see stay as they are, and the others are relaxed."""

    def __init__(self, job: Job, given: Ints) -> None:
        self._job = job
        if len(job.model.pairs) or job.model.is_ordered:
            conditions = Conditions(job.model)
            self.form = with_linear_revenue(conditions, job.clock)
        else:
            conditions, self.form = job.oracle.conditions
        self.conditions = conditions
        program, self._changes, self._values = with_pairs_as_bounds(self.form, relaxation(self.form))
        self._limits = np.array([program.lower, program.upper])
        self._curvature = hessian(self.form.objective, program.columns)
        variables = job.model.variables
        free = np.ones(program.columns, bool)
        free[given[variables.integer[given]]] = False
        self.is_exact = not (variables.integer & free[: len(variables)]).any()
        """Whether its points are bilevel feasible as they are."""
        used = np.ones(program.matrix.shape[0], bool)
        self._program = WarmProgram(program, np.zeros(program.columns, bool), free, used, job.clock)
        self._sides = pair_sides(job.model)
        self._sizes = abs(conditions.slacks.matrix)

    def improved(self, point: Floats, limit: float) -> Floats | None:
        """From a point with optimal responses, which may break rows of the leader."""
        found = self.solved(point)
        return None if found is None else found[: len(point)]

    def solved(self, point: Floats) -> Floats | None:
        """The same, as a point of `form`."""
        program, linear = self._program, self._program.program.cost
        pairs = np.arange(len(self._changes))
        side = self._sides_at(point)
        here = np.append(point, np.zeros(len(linear) - len(point)))
        best, least, in_vain = None, math.inf, 0
        for _ in range(tuning.MOST_ROUNDS):
            changes = self._changes[pairs, side]
            limits = with_bound_changes(self._limits, changes, self._values[pairs, side])
            gradient = linear + self._curvature @ here if self._curvature.nnz else None
            answer = program.solve(here, gradient, limits)
            if answer.verdict is not Verdict.OPTIMAL:
                break
            here = (
                answer.point
                if best is None or gradient is None
                else self._lowest(here, answer.point, gradient)
            )
            cost = self.form.objective.sense.sign * self.form.objective.terms(here)
            in_vain = 0 if cost < least - CLEAR_DESCENT * abs(cost) else in_vain + 1
            if cost < least:
                best, least = here, cost
            is_in_the_way = answer.held()[variable_of(changes)] == np.where(is_upper(changes), -1, 1)
            other = self._changes[pairs, 1 - side]
            is_met = answer.meets(self._limits)[1 - is_upper(other), variable_of(other)]
            flips = is_in_the_way & is_met & (here is answer.point or np.array_equal(here, answer.point))
            if in_vain > tuning.FEW_ROUNDS or not (flips.any() or (gradient is not None and not in_vain)):
                break
            side = side ^ flips
        return best

    def _lowest(self, start: Floats, end: Floats, gradient: Floats) -> Floats:
        step = end - start
        bend = float(step @ times(self._curvature, step))
        descent = -float(gradient @ step)
        return start + max(descent / bend, 0.0) * step if bend > max(descent, 0.0) else end

    def _sides_at(self, point: Floats) -> Ints:
        """0 where the left side is held, and 1 for the right. A limit without a multiplier may open."""
        conditions, job = self.conditions, self._job
        matrix, constants = self._sides
        left, right = (matrix @ point + constants).reshape(2, -1)
        size = self._sizes @ np.abs(point) + np.abs(conditions.slacks.constants)
        is_tight = conditions.slacks.at(point) <= FORGIVEN_VIOLATION * size + FEASIBILITY
        if not job.model.is_ordered and (response := job.oracle.respond(point)).verdict is Verdict.OPTIMAL:
            of_upper = conditions.dual.of_upper[conditions.dual.paired]
            is_held = response.held()[conditions.sources] == np.where(of_upper, -1, 1)
            is_tight &= is_held
        return 1 * np.append(right < left, ~is_tight)
