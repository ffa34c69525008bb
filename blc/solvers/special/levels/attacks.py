"""The best attack on an operator that the attacker just opposes, among attacks that can be listed.

A response that stays feasible under an attack shows that this attack gains no more. So each response strikes
out all attacks that break none of its rows, and only an attack that breaks all of them so far is tried next.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from blc.engines.clock import Stopped
from blc.engines.highs_base import NumericalFailure
from blc.model import LEADER, Feature, Flags, Floats, Model, Program, features
from blc.model.edit import program_on, submatrix
from blc.model.views import relaxation
from blc.solvers import tuning
from blc.solvers.core.job import Job, Outcome
from blc.solvers.special.levels.choices import Choices, Links, listed_choices
from blc.solvers.special.levels.operator import Operator, Response
from blc.solvers.special.levels.repairs import repairs
from blc.structure import Declined
from blc.structure.oppositions import opposes_responses
from blc.structure.ranges import ranges
from blc.structure.tableau_size import fits_dense_tableau
from blc.tolerances import OBJECTIVE_RESOLUTION

_ALLOWED = {Feature.FOLLOWER, Feature.SEVERAL_FOLLOWERS, Feature.INTEGER_LEADER, Feature.INTEGER_FOLLOWER}


class Attack(NamedTuple):
    value: float
    """What it gains at least. That is exact if the response has values."""
    choice: Floats
    response: Response


class Duel:
    """The attacker gains `gains @ attack` and the operator's cost, which is in the same units."""

    def __init__(self, job: Job, model: Model, attacker: int, rate: float) -> None:
        variables, rows, objective = model.variables, model.rows, model.levels[attacker].objective
        self.defence, self.attack, self.response = (
            np.flatnonzero(each)
            for each in (variables.owner < attacker, variables.owner == attacker, variables.owner > attacker)
        )
        gains, last = (
            -rate * objective.sense.sign * objective.dense(len(variables)),
            np.flatnonzero(rows.owner > attacker),
        )
        lower, upper = rows.lower[last], rows.upper[last]
        of_defence, of_attack, of_response, of_both = (
            submatrix(rows.matrix, last, columns)
            for columns in (
                self.defence,
                self.attack,
                self.response,
                np.flatnonzero(variables.owner <= attacker),
            )
        )
        program = Program(
            of_response,
            gains[self.response],
            np.append(variables.lower[self.response], lower),
            np.append(variables.upper[self.response], upper),
        )
        self.gains, self.links = gains[self.attack], Links(of_attack, lower, upper)
        # On a small game, a product with a dense matrix takes less time than the call of a sparse one.
        self.by_defence, self.by_attack = of_defence.toarray(), self.links.matrix.toarray()
        self.is_helped, self._has_gains = bool(self.by_defence.any()), bool(self.gains.any())
        self.operator = Operator(job, program, variables.integer[self.response], of_both)
        self._repairs = repairs(self.operator.program, self.links.matrix)
        self._rounding = job.precision.rounding
        self.bound = math.inf
        """On what the attacks that are left can gain."""
        self._scores, self._counts = np.zeros(len(self.attack)), np.zeros(len(self.attack))

    def evaluate(self, shift: Floats, choice: Floats, enough: float, cutoff: float) -> Attack:
        own = float(self.gains @ choice)
        response = self.operator.respond(shift + self.by_attack @ choice, enough - own, cutoff - own)
        return Attack(
            max(own + response.cost, cutoff if response.values is None else -math.inf), choice, response
        )

    def best(
        self,
        attacks: Choices,
        shift: Floats,
        cutoff: float,
        known: list[Attack],
        on_better: Callable[[Attack], bool] = lambda attack: True,
        on_step: Callable[[], None] = lambda: None,
    ) -> Attack | None:
        """The search ends early at one that gains `cutoff`. `on_better` may turn an attack down."""
        best = max(known, key=lambda attack: attack.value, default=None)
        pending, enough = list(known), -math.inf
        most = np.full(len(attacks), np.inf)
        while True:
            if best is not None:
                if best.value >= cutoff:
                    return best
                enough = best.value + self._rounding(abs(best.value))
            for attack in pending:
                if (repaired := self._repaired(attacks, attack)) is None:
                    most[self._is_answered(attacks, attack, enough)] = -math.inf
                else:
                    np.minimum(most, repaired, out=most)
            self.bound = float(most.max(initial=-math.inf))
            if self.bound <= enough:
                return best
            is_open = most > enough
            if self.bound == math.inf or np.count_nonzero(is_open) < tuning.NEARLY_ALL * len(most):
                attacks, most = attacks.only(is_open), most[is_open]
            scores = (
                most
                if self.bound < math.inf
                else np.where(most == math.inf, attacks.totals(self._scores), -np.inf)
            )
            at = int(scores.argmax())
            most[at] = -math.inf
            found = self.evaluate(shift, attacks.values(at), enough, cutoff)
            self._learn(attacks, found)
            if found.value > enough and on_better(found):
                best = found
            pending = [found]
            on_step()

    def _repaired(self, attacks: Choices, attack: Attack) -> Floats | None:
        """The most that each can gain."""
        values, activities = attack.response.values, attack.response.activities
        if self._repairs is None or values is None or activities is None:
            return None
        extra = self._repairs.extra_costs(attacks, attack.choice, values, activities)
        if extra is None:
            return None
        return attack.value + extra + (attacks.change(self.gains, attack.choice) if self._has_gains else 0.0)

    def _is_answered(self, attacks: Choices, attack: Attack, enough: float) -> Flags:
        activities, choice = attack.response.activities, attack.choice
        if activities is None:
            return attacks.agree(np.ones(len(choice), bool), choice)
        is_answered = attacks.agree(self.links.breaking(choice, activities), choice)
        if self._has_gains:
            rounding = OBJECTIVE_RESOLUTION * np.abs(self.gains).max()
            is_answered &= attacks.change(self.gains, choice) <= max(enough - attack.value, 0.0) + rounding
        return is_answered

    def _learn(self, attacks: Choices, attack: Attack) -> None:
        """A flip's score is what the operator's LP has said that it is worth."""
        if (multipliers := attack.response.multipliers) is not None:
            slopes = (self.gains - multipliers @ self.by_attack) * (1 - 2 * attacks.resting)
            is_flipped = attack.choice != attacks.resting
            self._counts += is_flipped
            self._scores += is_flipped * (slopes - self._scores) / np.maximum(self._counts, 1)


def is_duel(model: Model, attacker: int) -> bool:
    """Whether `Duel` describes what comes from the attacker on, and floating point may be trusted with it."""
    is_linear = not any(len(level.objective.products) for level in model.levels[attacker:])
    is_small = fits_dense_tableau(Program(model.rows.matrix, *np.zeros((3, 0))))
    if not (is_linear and is_small and not len(model.indicators) and opposes_responses(model, attacker)):
        return False
    is_counted = model.variables.integer[model.variables.owner > attacker].all()  # and tested exactly
    return (ranges(model).strain_beside_steps if is_counted else ranges(model).strain) <= 1


def detect(job: Job) -> Choices | Declined:
    model, variables, present = job.model, job.model.variables, features(job.model)
    ours = np.flatnonzero(variables.owner == LEADER)
    if present - _ALLOWED or Feature.INTEGER_FOLLOWER not in present or not variables.integer[ours].all():
        return Declined("its leader is not integer, or its follower is not linear and integer")
    if not is_duel(model, LEADER):
        return Declined("the leader does not just oppose the follower")
    is_last = model.rows.owner != LEADER
    most = tuning.DENSE_NUMBERS if _has_repairs(model) else tuning.MOST_CHOICES
    found = listed_choices(model, ours, np.flatnonzero(~is_last), most)
    return found or Declined("the leader has too many choices, or none")


def _has_repairs(model: Model) -> bool:
    whole = relaxation(model)
    is_ours = model.variables.owner == LEADER
    theirs = np.flatnonzero(~is_ours)
    rows = np.flatnonzero(model.rows.owner != LEADER)
    program = program_on(whole, np.append(theirs, whole.columns + rows))
    return repairs(program, submatrix(whole.matrix, rows, np.flatnonzero(is_ours))) is not None


def solve(job: Job, attacks: Choices) -> Outcome:
    duel, point = Duel(job, job.model, LEADER, 1.0), np.zeros(len(job.model.variables))

    def take(attack: Attack) -> bool:
        if attack.response.values is not None:
            point[duel.attack], point[duel.response] = attack.choice, attack.response.values
            job.incumbent.offer(point, check=False)
        return attack.response.values is not None

    def report() -> None:
        bound = job.sign * job.model.objective.constant - duel.bound
        job.report(duel.operator.calls, math.inf, min(bound, job.incumbent.cost))

    outcome = Outcome("attacks")
    try:
        known = []
        if (start := job.incumbent.point) is not None:
            response = duel.operator.known(start[duel.response], duel.by_attack @ start[duel.attack])
            known = [
                Attack(response.cost + float(duel.gains @ start[duel.attack]), start[duel.attack], response)
            ]
        best = duel.best(attacks, np.zeros(duel.links.matrix.shape[0]), math.inf, known, take, report)
        outcome = replace(
            outcome, bound=math.inf if best is None else job.sign * job.model.objective.constant - best.value
        )
    except Stopped:
        bound = min(job.sign * job.model.objective.constant - duel.bound, job.incumbent.cost)
        outcome = job.cut_short(replace(outcome, bound=bound))
    except NumericalFailure:
        outcome = replace(outcome, hands_on=True)
    if not job.incumbent.confirm():
        outcome = Outcome("attacks", hands_on=True)
    return replace(
        outcome,
        point=job.incumbent.point,
        nodes=duel.operator.calls,
        has_exact_rows=duel.operator.has_exact_rows,
    )
