"""How far a bound may be from a cost for the gap to count as closed."""

import math
from dataclasses import dataclass

from blc.model import Floats, Model
from blc.structure.ranges import ranges
from blc.tolerances import DEFAULT_GAP, ITERATED_SUM_ERROR, OBJECTIVE_RESOLUTION


@dataclass(frozen=True)
class Precision:
    """The gap is a `share` of the cost, to which no constant part of that cost can add."""

    share: float
    constant: float
    """Of the objective as one to minimise."""
    ordinary_cost: float

    @staticmethod
    def of(model: Model, share: float) -> "Precision":
        objective = model.objective
        return Precision(share, objective.sense.sign * objective.constant, ranges(model).ordinary_cost)

    def deciding(self, cost: float) -> float:
        """The size of a cost without its constant parts. A user who widens the gap means all terms."""
        size = min(abs(cost), abs(cost - self.constant))
        return size if self.share > DEFAULT_GAP else min(size, self.ordinary_cost)

    def tolerated(self, cost: float) -> float:
        return self.share * self.deciding(cost) if math.isfinite(cost) else 0.0

    def share_at(self, cost: float) -> float:
        """The relative gap to give a solver that measures it against a whole cost of this size."""
        is_known = math.isfinite(cost) and cost != 0
        return self.tolerated(cost) / abs(cost) if is_known else self.share

    def rounding(self, terms: float) -> float:
        """A difference that arithmetic cannot tell from none, in an objective with terms of this size."""
        usual = min(OBJECTIVE_RESOLUTION * terms, DEFAULT_GAP * self.ordinary_cost)
        return max(usual, 0.1 * ITERATED_SUM_ERROR * terms)

    def resolution(self, model: Model, point: Floats) -> float:
        objective = model.objective
        return self.rounding(objective.size_of_terms(point)) + 4 * math.ulp(objective.constant)
