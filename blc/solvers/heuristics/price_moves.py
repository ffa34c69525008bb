"""The moves of the search over prices, on the kernels."""

import math

import numpy as np

from blc.engines.clock import Clock
from blc.engines.work import spend
from blc.kernels.lp.state import Tableau, new_tableau
from blc.kernels.lp.tableau import start
from blc.kernels.prices import walk as kernels
from blc.kernels.verdicts import OPTIMAL, PAUSED
from blc.model import LEADER, Floats, Ints, Model, Program, coupling_rows, entry_rows
from blc.model.arrays import times
from blc.model.views import relaxation
from blc.passes.systems.price_system import PriceSystem
from blc.solvers import tuning
from blc.tolerances import FORGIVEN_VIOLATION


class PriceMoves:
    """Prices with an optimal response. Its methods raise `Stopped` when the clock runs out."""

    def __init__(self, model: Model, system: PriceSystem, clock: Clock) -> None:
        self._system, self._clock, self.work = system, clock, 0.0
        self._pricing, responses = _tableau(system.pricing.program), _tableau(system.responses)
        order, units, slopes, products = system.order, system.units, system.slopes, model.objective.products
        ours, place, sign = slopes.shape[1], np.argsort(order), model.objective.sense.sign
        first, second = np.sort([place[products.first], place[products.second]], axis=0)
        self._market = market = kernels.Market(
            responses, np.zeros(len(order)), np.zeros(ours), system.responses.cost.copy(),
            entry_rows(slopes).astype(np.int64), slopes.indices.astype(np.int64), slopes.data.copy(),
            system.dual, system.dual_of, system.worth, relaxation(model).cost[order] * units, first, second,
            sign * products.weights * units[first] * units[second], np.zeros(ours),
            np.zeros(len(responses.row)), np.zeros(len(order) - ours),
        )  # fmt: skip
        self.prices = market.point[:ours]
        self.lower, self.upper = model.variables.lower[order[:ours]], model.variables.upper[order[:ours]]
        self.unit = np.full(ours, np.inf)
        """The change of each price that moves some cost by about its size."""
        np.minimum.at(self.unit, slopes.indices, 1 / np.abs(slopes.data))
        self.movable = np.flatnonzero(np.isfinite(self.unit) & (self.lower < self.upper))
        # The rows on prices alone. Only the LP for a response looks at the others.
        own = np.setdiff1d(np.flatnonzero(model.rows.owner == LEADER), coupling_rows(model))
        rows = model.rows.matrix[own][:, order[:ours]]
        plain = np.flatnonzero(abs(rows) @ np.isinf(self.unit) == 0)
        self._rows, self._limits = rows[plain], np.array([model.rows.lower, model.rows.upper])[:, own[plain]]
        self.has_rows = bool(plain.size)
        self._sizes, self._kept = abs(self._rows), self.prices.copy()
        self._work_of_a_pivot = 4 * (1000 + system.responses.size + system.responses.matrix.nnz)
        self._pivots = int(tuning.TURN / self._work_of_a_pivot) + 1

    @property
    def cost(self) -> float:
        return kernels.leaders_cost(self._market)

    def respond(self) -> bool:
        """To the prices as they are now. False if there is no optimal response."""
        tableau = self._market.responses
        before, status = int(tableau.meter.pivots), kernels.respond(self._market, self._pivots)
        return self._finished(tableau, status, before)

    def walk(self, direction: Floats, partners: Ints) -> bool:
        """To the best breakpoint, if that is better. The `partners` move so that tight rows stay so."""
        market, longest = self._market, math.inf
        if self.has_rows:
            direction, longest = self._within_rows(direction, partners)
        moving = np.flatnonzero(direction)
        ends = np.where(direction[moving] > 0, self.upper[moving], self.lower[moving])
        longest = min(longest, ((ends - self.prices[moving]) / direction[moving]).min(initial=math.inf))
        self._spend(tuning.WORK_OF_A_CALL)
        market.rivals[:] = 0.0
        if not moving.size or longest <= FORGIVEN_VIOLATION:
            return False
        market.direction[:], before = direction, int(market.responses.meter.pivots)
        has_moved = kernels.walk(market, longest)
        self._spend((4 + int(market.responses.meter.pivots) - before) * self._work_of_a_pivot)
        return has_moved

    @property
    def rivals(self) -> Floats:
        """How other prices would have had to move in the last walk, to keep their ties with it."""
        return self._market.rivals

    def can_move(self, direction: Floats) -> Floats:
        """The direction without the prices that it would push beyond a bound."""
        room = np.where(direction > 0, self.upper - self.prices, self.prices - self.lower)
        return np.where(room > FORGIVEN_VIOLATION * self.unit, direction, 0.0)

    def best_prices(self) -> tuple[Floats, float] | None:
        """Go to the best prices under which the response stays optimal. Returns that point, and its cost."""
        system, market, tableau, ours = self._system, self._market, self._pricing, len(self.prices)
        kernels.leaders_cost(market)  # it copies the response into the point
        point, scales = market.point.copy(), system.pricing.scale_factors[:ours]
        gradient = market.linear + np.bincount(market.first, market.weight * point[market.second], len(point))
        costs = gradient[:ours] * scales
        tableau.cost[:ours] = costs / (np.abs(costs).max() or 1.0)
        tableau.lower[:], tableau.upper[:] = system.limits_for(market.responses.value)
        self._spend(4 * (tuning.WORK_OF_A_CALL + self._work_of_a_pivot))
        before = int(tableau.meter.pivots)
        if not self._finished(tableau, kernels.resolve(tableau, self._pivots), before):
            return None
        point[:ours] = self.prices[:] = np.clip(tableau.value[:ours] * scales, self.lower, self.upper)
        cost = market.linear @ point + market.weight @ (point[market.first] * point[market.second])
        in_model = np.empty(len(point))
        in_model[system.order] = point * system.units
        return (in_model, float(cost)) if self.respond() else None

    def go_to(self, point: Floats) -> bool:
        """A point of the model. Its response is kept where that is optimal."""
        system, tableau, ours = self._system, self._market.responses, len(self.prices)
        self.prices[:], response = np.split(point[system.order] / system.units, [ours])
        bounds = np.array([system.responses.lower, system.responses.upper])[:, : len(response)]
        tableau.cost[: len(response)] = (response <= bounds[0] + FORGIVEN_VIOLATION) * 1.0 - (
            response >= bounds[1] - FORGIVEN_VIOLATION
        )
        before = int(tableau.meter.pivots)
        self._finished(tableau, kernels.resolve(tableau, self._pivots), before)
        return self.respond()

    def keep(self) -> None:
        kernels.keep(self._market.responses)
        self._kept[:] = self.prices

    def go_back(self) -> None:
        kernels.go_back(self._market.responses)
        self.prices[:] = self._kept

    def _spend(self, work: float) -> None:
        self.work += work
        spend(work)

    def _finished(self, tableau: Tableau, status: int, pivots_before: int) -> bool:
        for _ in range(tuning.MOST_ROUNDS):
            if status != PAUSED:
                break
            self._clock.check()
            status = kernels.resolve(tableau, self._pivots)
        self._spend(
            tuning.WORK_OF_A_CALL + (2 + int(tableau.meter.pivots) - pivots_before) * self._work_of_a_pivot
        )
        return status == OPTIMAL

    def _within_rows(self, direction: Floats, partners: Ints) -> tuple[Floats, float]:
        values, rates = times(self._rows, self.prices), times(self._rows, direction)
        room = np.array([values - self._limits[0], self._limits[1] - values])
        room[room <= FORGIVEN_VIOLATION * times(self._sizes, np.abs(self.prices))] = 0.0
        tight = np.flatnonzero((np.where(rates > 0, room[1], room[0]) == 0) & (rates != 0))
        self._spend(2 * tuning.WORK_OF_A_CALL)
        if tight.size:
            rows, helps = self._rows.toarray()[tight], np.zeros(len(direction))
            helps[partners] = -(np.sign(rates[tight]) @ rows)[partners]
            partners = np.flatnonzero(self.can_move(helps) * (direction == 0))
            direction = direction.copy()
            direction[partners] = np.linalg.lstsq(rows[:, partners], -rates[tight], rcond=None)[0]
            rates = times(self._rows, direction)
        moving = np.abs(rates) > FORGIVEN_VIOLATION * times(self._sizes, np.abs(direction))
        return direction, (np.where(rates > 0, room[1], room[0])[moving] / np.abs(rates[moving])).min(
            initial=np.inf
        )


def _tableau(program: Program) -> Tableau:
    tableau = new_tableau(program.matrix, program.cost, program.lower, program.upper, 2, is_sparse=True)
    start(tableau)
    return tableau
