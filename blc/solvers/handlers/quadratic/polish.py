"""From a point that holds to another solver's tolerances to a stationary one of its face."""

import numpy as np

from blc.engines.clock import Clock
from blc.engines.highs_base import Verdict
from blc.engines.qp import Qp
from blc.model import Floats, Model
from blc.passes.systems.pair_system import PairSystem, with_bound_changes
from blc.solvers.handlers.quadratic.scaling import quadratic_system
from blc.tolerances import POLISHING_RADII


def face_of(system: PairSystem, scaled: Floats) -> tuple[Floats, Floats]:
    """The bounds with the smaller side of each pair at zero, and those with the integers fixed as well."""
    primal, bounds = system.primal, system.first_bounds
    chosen = np.arange(len(system.changes)), system.excess(primal.with_rows(scaled), bounds).argmin(axis=1)
    face = with_bound_changes(bounds, system.changes[chosen], system.values[chosen])
    integral = np.round(scaled[system.integers] / system.steps) * system.steps
    changes = np.append(2 * system.integers, 2 * system.integers + 1)
    return face, with_bound_changes(face, changes, np.tile(integral, 2))


class Polisher:
    """For a single-level model. Its methods raise `Stopped` when the clock runs out."""

    def __init__(self, model: Model, clock: Clock) -> None:
        self._system, hessian = quadratic_system(model)
        self._qp = Qp(self._system.primal, hessian, clock)

    def polished(self, point: Floats) -> tuple[list[Floats], bool]:
        """Points of the face, the best first, and whether a ray from them makes the model unbounded."""
        scales = self._system.scale_factors
        face, fixed = face_of(self._system, point / scales)
        start = self._nearby(point / scales, fixed)
        if start is None:
            return [], False
        if self._qp.falls_for_ever(start, face):  # a rational ray meets integer points again and again
            return [start * scales], True
        return [self._qp.descend(start, fixed)[0] * scales, start * scales], False

    def _nearby(self, scaled: Floats, face: Floats) -> Floats | None:
        n = len(scaled)
        for radius in POLISHING_RADII:
            box, reach = face.copy(), radius * (1 + np.abs(scaled))
            box[:, :n] = np.clip([scaled - reach, scaled + reach], *face[:, :n])
            solution = self._qp.solve(box[0], box[1], np.zeros(n))
            if solution.verdict is Verdict.OPTIMAL:
                return solution.values[:n]
        return None
