"""Bad scenarios by mountain climbing (Konno): the last level's multipliers point the way to a worse one."""

import math

import numpy as np

from blc.engines.clock import Clock
from blc.engines.highs_base import Verdict
from blc.model import LEADER, Feature, Floats, Model, features
from blc.model.views import relaxation
from blc.solvers import tuning
from blc.solvers.followers.engine import QUICK
from blc.solvers.followers.oracle import Oracle
from blc.solvers.followers.programs import WarmProgram
from blc.structure.objectives import parts_of_any_followers


class Adversary:
    """For the game of the lower two levels, in which a linear last level is opposed."""

    def __init__(self, game: Model, clock: Clock) -> None:
        self._game = game
        self._is_scenario = game.variables.owner == LEADER
        self._oracle = Oracle(game, clock)
        program = relaxation(game)
        self._cost = program.cost
        self._choices = WarmProgram(
            program, game.variables.integer, self._is_scenario, game.rows.owner == LEADER, clock
        )
        parts = parts_of_any_followers(game)
        self._rates = np.append(parts.rates, 0.0)[parts.of_row]

    @staticmethod
    def applies(game: Model) -> bool:
        allowed = {
            Feature.FOLLOWER,
            Feature.SEVERAL_FOLLOWERS,
            Feature.INTEGER_LEADER,
            Feature.INTEGER_FOLLOWER,
        }
        return not features(game) - allowed and not np.isnan(parts_of_any_followers(game).rates).any()

    def climbed(self, scenario: Floats) -> tuple[float, Floats]:
        """The middle level's cost at the last point, and that point. It is -inf if there is no response."""
        point = np.zeros(len(self._cost))
        point[self._is_scenario] = scenario
        best = math.inf, point
        for _ in range(tuning.ROUNDS_IN_VAIN):
            answer = self._oracle.respond(point, QUICK)
            if answer.verdict is Verdict.INFEASIBLE:
                return -math.inf, point
            if answer.verdict is not Verdict.OPTIMAL or (cost := float(self._cost @ answer.point)) >= best[0]:
                break
            best = cost, answer.point
            slopes = self._cost - (self._rates * answer.multipliers[len(point) :]) @ self._game.rows.matrix
            found = self._choices.solve(point, slopes, None, QUICK)
            if found.verdict is not Verdict.OPTIMAL:
                break
            point = found.point
        return best

    def starts(self, count: int, draw: "np.random.Generator") -> list[Floats]:
        """The scenario that tightens the last level's rows most, and random ones."""
        rows = self._game.rows
        pressure = (1.0 * np.isfinite(rows.lower) - np.isfinite(rows.upper)) * (rows.owner != LEADER)
        costs = [pressure @ rows.matrix, *draw.normal(size=(count, len(self._cost)))]
        found = (self._choices.solve(0 * self._cost, cost, None, QUICK) for cost in costs)
        return [each.point[self._is_scenario] for each in found if each.verdict is Verdict.OPTIMAL]
