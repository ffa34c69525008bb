"""What linear followers could do to the leader with other responses that are just as good for them."""

import math
from collections.abc import Iterator

import numpy as np

from blc.engines.clock import Clock
from blc.engines.highs_base import NumericalFailure
from blc.model import LEADER, Feature, Floats, Model, coupling_rows, features
from blc.model.quadratic import hessian
from blc.model.result import Tie
from blc.tolerances import CHECK
from blc.verify.fault import Fault
from blc.verify.point import PointChecker, row_sizes
from blc.verify.responses import OptimalIntegerResponses, OptimalResponses

_Responses = OptimalResponses | OptimalIntegerResponses


def has_linear_ties(model: Model) -> bool:
    """Whether, once the leader has chosen, the worst optimal responses are those of a linear program."""
    owner, products = model.variables.owner, model.objective.products
    curved = (owner[products.first] != LEADER) & (owner[products.second] != LEADER)
    return not (curved.any() or features(model) & {Feature.INTEGER_FOLLOWER, Feature.QUADRATIC_FOLLOWER})


class PessimisticChecker(PointChecker):
    """A point passes if it is bilevel feasible and no tie costs the leader or breaks one of its rows."""

    def faults(self, point: Floats, clock: Clock) -> list[Fault]:
        if (found := super().faults(point, clock)) or not self._model.followers:
            return found
        try:
            return [Fault("tie", tie.row or tie.followers[0], str(tie)) for tie in self.ties(point, clock)]
        except NumericalFailure:
            name = self._model.levels[1].name
            return [Fault("tie", name, "the followers' worst responses could not be found at this point")]

    def ties(self, point: Floats, clock: Clock) -> list[Tie]:
        """The point must be bilevel feasible. Raises `NumericalFailure` or `Stopped` if it cannot tell."""
        is_integer = Feature.INTEGER_FOLLOWER in features(self._model)
        responses = (OptimalIntegerResponses if is_integer else OptimalResponses)(self._model, point, clock)
        return [*self._costly(responses, point), *self._breaking(responses, point)]

    def _costly(self, responses: _Responses, point: Floats) -> Iterator[Tie]:
        objective, size = self._model.objective, len(point)
        sign, curvature = objective.sense.sign, hessian(objective, size)
        theirs = self._model.variables.owner != LEADER
        harm = (sign * objective.dense(size) + curvature @ point) * theirs
        if not harm.any():
            return
        worst, endless = responses.worst(harm)
        loss = math.inf if endless else float(harm @ (worst - point))
        sizes = np.abs(objective.dense(size)) + abs(curvature) @ np.abs(point)
        allowed = self._tolerance * (sizes * self._sizes.floors)[harm != 0].min()
        if loss > allowed + (sizes * (harm != 0)) @ self._sizes.forgiven(point, worst):
            yield Tie(None, self._culprits(harm, worst - point), objective.value(point) + sign * loss, loss)

    def _breaking(self, responses: _Responses, point: Floats) -> Iterator[Tie]:
        rows = self._model.rows
        allowed = self._tolerance * row_sizes(rows.matrix, self._sizes.of(point), self._sizes.row_floors)
        for row in coupling_rows(self._model).tolist():
            weights = rows.matrix[[row]].toarray()[0]
            for sign, limit in ((1.0, float(rows.upper[row])), (-1.0, float(rows.lower[row]))):
                if math.isinf(limit):
                    continue
                worst, endless = responses.worst(sign * weights)
                value = sign * math.inf if endless else float(weights @ worst)
                excess = sign * (value - limit)
                if excess > max(
                    allowed[row], self._tolerance * np.abs(weights * self._sizes.of(worst)).max()
                ):
                    yield Tie(rows.names[row], self._culprits(sign * weights, worst - point), value, excess)

    def _culprits(self, harm: Floats, change: Floats) -> list[str]:
        levels = self._model.levels
        shares = np.bincount(self._model.variables.owner, harm * change, len(levels))[1:]
        least = min(shares.max(), CHECK * shares.max())
        return [levels[1 + k].name for k in np.flatnonzero(shares >= least).tolist()]
