"""A binary defence against an attacker that the leader just opposes: cuts from stored attacks.

An attack gives a bound for every defence that neither blocks it nor helps the last level. If that level is
opposed too, the multipliers of its LP say how much each flip can help at most. A new defence first meets the
attacks that have beaten others, and only one that withstands them gets the attacker's own search.
"""

import contextlib
import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from blc.engines.clock import Stopped
from blc.engines.highs_base import NumericalFailure
from blc.model import LEADER, Floats, Model
from blc.model.affine import Affine, as_matrix
from blc.model.arrays import times
from blc.model.edit import as_single_level, only_rows
from blc.model.views import relaxation
from blc.passes.bounds.extremes import Extremes, implied_bounds
from blc.passes.three_levels import MIDDLE, priced_columns
from blc.solvers import tuning
from blc.solvers.core.job import Job, Outcome
from blc.solvers.search.rounds import Master, in_rounds
from blc.solvers.special.levels.attacks import Attack, Duel, is_duel
from blc.solvers.special.levels.choices import Choices, Links, listed_choices
from blc.solvers.special.levels.defences import Cut, ListedDefences, MipDefences
from blc.solvers.special.levels.first_stage import lower_cost
from blc.solvers.special.levels.general import tell_of_stranding
from blc.solvers.special.levels.scope import obstacle_to_robustness
from blc.structure import Declined
from blc.tolerances import LP_BOUND_MARGIN
from blc.verify.three_levels import LowerGames
from blc.verify.written import ExpandedChecker

NAME = "fortification"


@dataclass(frozen=True, eq=False)
class Fortification:
    games: LowerGames
    defences: Choices | None
    floor: float
    is_duel: bool


def detect(job: Job) -> Fortification | Declined:
    games = job.games
    if not (games and games.rate):
        return Declined("it has two levels, or the leader does not just oppose the middle one")
    model, variables, is_ours = games.model, games.model.variables, ~games.is_lower
    if not (variables.integer & (variables.lower >= 0) & (variables.upper <= 1))[games.reaching].all():
        return Declined("the lower levels see more than binaries")
    products, has_duel = (
        model.objective.products,
        variables.integer[variables.owner == MIDDLE].all() and is_duel(model, MIDDLE),
    )
    is_linear = not ((is_ours[products.first] & is_ours[products.second]).any() or len(model.pairs))
    is_linear &= not (model.rows.owner[model.indicators.rows] == LEADER).any()
    defences = (
        listed_choices(model, np.flatnonzero(is_ours), np.flatnonzero(model.rows.owner == LEADER))
        if is_linear
        else None
    )
    if not obstacle_to_robustness(model) and not (defences is not None and has_duel):
        return Declined("copies of the last level give stronger bounds")
    floor = _least_cost(job, model)
    if defences is None and floor == -math.inf:
        return Declined("the lower levels' cost has no bound")
    return Fortification(games, defences, floor, bool(has_duel))


def _least_cost(job: Job, model: Model) -> float:
    cost, program = lower_cost(model), relaxation(model)
    linear = as_matrix(
        [Affine(dict(zip(cost.columns.tolist(), cost.weights.tolist(), strict=True)))], program.columns
    )[0]
    box, products = np.array(implied_bounds(program)), cost.products
    with np.errstate(invalid="ignore"):
        corners = np.nan_to_num(
            box[:, None, products.first] * box[None, :, products.second] * products.weights,
            nan=0.0,
            neginf=-np.inf,
            posinf=np.inf,
        )
    least = float(Extremes(program, job.clock).minima(linear)[0] + corners.min(axis=(0, 1)).sum())
    return least - LP_BOUND_MARGIN * abs(least)


def solve(job: Job, found: Fortification) -> Outcome:
    master = _Search(job, found)
    with contextlib.suppress(Stopped, NumericalFailure):
        master.examine_start()
    outcome = in_rounds(job, NAME, master)
    if not outcome.hands_on:
        tell_of_stranding(job, found.games, master.has_stranded)
    return outcome


class _Search(Master):
    step = "defence"

    def __init__(self, job: Job, found: Fortification) -> None:
        self._job, self._games, model = job, found.games, found.games.model
        rows, self._ours = model.rows, np.flatnonzero(~found.games.is_lower)
        self._master = (
            MipDefences(found.games, job.clock, found.floor)
            if found.defences is None
            else ListedDefences(model, found.defences, found.floor)
        )
        self._cost = lower_cost(model)
        middle, last = np.flatnonzero(rows.owner == MIDDLE), np.flatnonzero(rows.owner > MIDDLE)
        self._middle_rows = rows.matrix[middle]
        self._blocks, self._helps = (
            Links(rows.matrix[at][:, self._ours], rows.lower[at], rows.upper[at]) for at in (middle, last)
        )
        switched = np.append(rows.matrix[model.indicators.rows].indices, model.indicators.columns)
        unknown = np.append(priced_columns(model), np.intersect1d(switched, found.games.reaching))
        self._may_always_help = np.isin(self._ours, unknown)
        if not found.games.last_is_opposed:
            self._may_always_help[self._helps.matrix.indices] = True
        self._duel = Duel(job, model, MIDDLE, found.games.rate) if found.is_duel else None
        self._attacks = self._listed_attacks(middle) if self._duel else None
        is_blocked = self._duel and self._blocks.matrix.nnz
        self._attack_terms = (
            self._middle_rows[:, model.variables.owner == MIDDLE].toarray() if is_blocked else None
        )
        self._middle_limits = rows.lower[middle], rows.upper[middle]
        self._stored: list[Floats] = []
        self._tried: set[bytes] = set()
        self.has_stranded = False

    def _listed_attacks(self, middle: np.ndarray) -> Choices | None:
        """Under the rows that no defence changes. The enumeration is faster on many attacks against an LP."""
        model, is_last = self._games.model, self._games.model.variables.owner > MIDDLE
        columns, rows = (
            np.flatnonzero(model.variables.owner == MIDDLE),
            middle[np.diff(self._blocks.matrix.indptr) == 0],
        )
        if model.variables.integer[is_last].any():
            return listed_choices(model, columns, rows)
        return listed_choices(model, columns, rows, tuning.MANY_NODES)

    def examine_start(self) -> None:
        job, model = self._job, self._games.model
        if job.start is not None:
            own = as_single_level(only_rows(model, np.flatnonzero(model.rows.owner == LEADER)))
            start = job.tidy(job.start)
            if not ExpandedChecker(own).faults(start, job.clock):
                self._examine(start * ~self._games.is_lower)

    def solve(self) -> Outcome:
        bound, point = self._master.propose(self._job.cutoff)
        return Outcome(NAME, point, bound, nodes=int(point is not None))

    def refine(self, solved: Outcome) -> bool:
        if solved.point is None or (key := solved.point.tobytes()) in self._tried:
            return False
        self._tried.add(key)
        self._examine(solved.point)
        return True

    def fixings(self, solved: Outcome) -> dict[str, float]:
        names, point = self._games.model.variables.names, solved.point
        return {names[at]: 1.0 for at in self._games.reaching.tolist() if point is not None and point[at]}

    def _examine(self, point: Floats) -> None:
        job, duel, defence = self._job, self._duel, point[self._ours]
        if duel is None:
            return self._play(point)
        shift, cutoff, known = duel.by_defence @ defence, self._limit(point), []
        own_terms = self._attack_terms
        room = (
            []
            if own_terms is None
            else [limit - self._blocks.matrix @ defence for limit in self._middle_limits]
        )
        for place, choice in enumerate(self._stored[: tuning.SHORTLIST * duel.is_helped]):
            if own_terms is None or ((room[0] <= own_terms @ choice) & (own_terms @ choice <= room[1])).all():
                known.append(attack := duel.evaluate(shift, choice, -math.inf, cutoff))
                self._add(point, attack)
                if attack.value >= cutoff:
                    self._stored.insert(0, self._stored.pop(place))
                    return
        if self._attacks is None:
            return self._play(point)
        attacks = self._attacks if own_terms is None else self._attacks.within(own_terms, *room)
        if (best := duel.best(attacks, shift, cutoff, known)) is None:
            return self._exclude(defence)
        self._add(point, best)
        self._store(best.choice)
        if best.value < cutoff and best.response.values is not None:
            point[duel.attack], point[duel.response] = best.choice, best.response.values
            job.incumbent.offer(point, check=False)

    def _limit(self, point: Floats) -> float:
        """The cost of the lower levels from which this defence gains nothing."""
        limit = (cutoff := self._job.cutoff) - self._job.cost(point)
        return limit + 4 * math.ulp(abs(limit) + abs(cutoff)) if limit < math.inf else limit

    def _store(self, choice: Floats) -> None:
        self._stored = [choice, *(it for it in self._stored[: tuning.SHORTLIST] if (it != choice).any())]

    def _play(self, point: Floats) -> None:
        """By the search for bilevel programs."""
        job, games, duel, defence = self._job, self._games, self._duel, point[self._ours]
        values = games.play(point, job.clock).values
        whole = None if values is None else games.completed(point, values)
        value = math.inf if whole is None else self._cost.value(whole)
        is_due = games.last_is_opposed and (whole is None or value < self._limit(point))
        if is_due and (values := games.stranding(point, job.clock)) is not None:
            whole, value, self.has_stranded = games.completed(point, values), math.inf, True
        if whole is None or np.isnan(whole).any():
            return self._exclude(defence)
        self._master.add(self._cut(whole, value))
        if value < math.inf and not job.incumbent.offer(whole):
            raise NumericalFailure
        if duel and duel.is_helped:
            self._add(
                point, duel.evaluate(duel.by_defence @ defence, whole[duel.attack], -math.inf, math.inf)
            )
            self._store(whole[duel.attack])

    def _exclude(self, defence: Floats) -> None:
        seen = np.isin(self._ours, self._games.reaching)
        self._master.add(Cut(defence, math.inf, seen, seen))

    def _cut(self, point: Floats, value: float) -> Cut:
        defence = point[self._ours]
        blocks = self._blocks.breaking(defence, times(self._middle_rows, point)) | self._may_always_help
        return Cut(defence, value, blocks | self._helps.loosening(defence), blocks)

    def _add(self, point: Floats, attack: Attack) -> None:
        duel, whole, multipliers = self._duel, point.copy(), attack.response.multipliers
        assert duel is not None
        whole[duel.attack], self.has_stranded = attack.choice, self.has_stranded or attack.value == math.inf
        cut = self._cut(whole, attack.value)
        shift = duel.by_defence @ cut.defence + duel.by_attack @ attack.choice
        if multipliers is not None and duel.is_helped and (found := duel.operator.least(multipliers, shift)):
            cut = replace(cut, sloped=partial(_sloped, duel, attack.choice, cut.defence, *found))
        self._master.add(cut)


def _sloped(
    duel: Duel, attack: Floats, defence: Floats, least: float, slopes: Floats, choices: Choices
) -> Floats:
    return duel.operator.rounded_up(least + choices.change(slopes @ duel.by_defence, defence)) + float(
        duel.gains @ attack
    )
