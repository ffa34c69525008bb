"""Value-function cuts (Mitsos, Lemonidis and Barton, 2008): no response is worse than one that is feasible.

For a response y' the cut says that y' breaks a row at the leader's choice x, or f(x, y) <= f(x, y'). Each way
of breaking one is an escape. The cut removes the master's point only if no escape is open there, so y' is
made to fit, in this order:

- it follows x along its tight rows, as far as variables that stand in them linearly can keep those tight;
- it is moved into the interior, at the price of a little of its gain, and follows the rows' tangents;
- an escape must break its row by a margin. That is exact for a row of integers, and else it is done only
  where the follower's cost jumps.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from blc.engines.clock import Clock
from blc.engines.newton import ActiveSet
from blc.model import Affine, Definition, Flags, Floats, Ints
from blc.model.affine import row_of
from blc.model.algebra import Algebra, Images, OutsideDomain
from blc.model.arrays import times
from blc.model.atoms import Domain
from blc.model.definitions import evaluated, integral_columns, is_decision, resting_on, with_inputs
from blc.model.steps import common_step
from blc.passes.nonlinear.flat import padded
from blc.passes.nonlinear.responses import Followers
from blc.passes.nonlinear.single_level import SingleLevel
from blc.passes.nonlinear.units import varying_size, with_terms
from blc.solvers import tuning
from blc.tolerances import (
    CANCELLED_COEFFICIENT,
    CHECK,
    FORGIVEN_VIOLATION,
    ITERATED_SUM_ERROR,
    LARGEST_WEIGHT_OF_A_CUT,
    LEAST_CUT_VIOLATION,
    STRICT_EXCESS,
)


@dataclass(frozen=True, eq=False)
class Cut:
    follower: Followers
    refuted: Floats
    """The master's point."""
    response: Floats
    """The same, with the better response."""
    held: Ints
    """The rows that the response follows."""
    moving: Ints
    """The variables that do so."""
    tangents: dict[int, Affine] | None = None
    """Or else these, as linear functions of the others' decisions."""


class _Escape(NamedTuple):
    excess: Affine
    """It is open where this is at least the margin."""
    margin: float
    is_strict: bool
    """The margin stands for "above 0"."""


class Statement:
    """A cut in the terms of a master. Raises `OutsideDomain` if its response is never feasible."""

    def __init__(self, cut: Cut, form: SingleLevel) -> None:
        self._cut = cut
        self._form = form
        self.escapes: list[_Escape] = []
        follower = cut.follower
        self._guards: dict[Hashable, Affine] = {}
        constant = self._images({})
        rule = {at: form.images.of(tangent) for at, tangent in (cut.tangents or {}).items()}
        rule = self._rule(constant) if cut.held.size else rule
        images = self._images(rule) if rule else constant
        self.excess = form.images.of(follower.costs[0]).minus(images.of(follower.costs[0]))
        model = follower.model
        lines = [
            (Affine.of(at), model.variables.lower[at], model.variables.upper[at])
            for at in cut.moving.tolist()
        ]
        lines += [
            (row_of(model.rows.matrix, at), model.rows.lower[at], model.rows.upper[at])
            for at in np.setdiff1d(follower.rows, cut.held).tolist()
        ]
        excesses = []
        for body, lower, upper in lines:
            image = _cleaned(images.of(body), body, images)
            excesses += [image.shifted(-upper), image.negated().shifted(lower)]
            room = CHECK * body.size(follower.problem.sizes(cut.response))
            if not image.terms and not lower - room <= image.constant <= upper + room:
                raise OutsideDomain(model.levels[follower.levels[0]].name)
        self._master, units = form.scaled_model()
        self._units = units.tolist()
        self._point = padded(self._master, cut.refuted[form.decisions])
        for excess in (*excesses, *self._guards.values()):
            if excess.terms and excess.constant > -math.inf and form.algebra.pool.span(excess)[1] > 0:
                self.escapes.append(self._escape(excess))

    @property
    def needs_margins(self) -> bool:
        return any(escape.is_strict for escape in self.escapes)

    def is_narrowly_escaped(self, point: Floats) -> bool:
        """At a point of the master."""
        is_near = (each.excess.value(point) <= 10 * each.margin * each.is_strict for each in self.escapes)
        return self.needs_margins and self.excess.value(point) > self._slack and all(is_near)

    @property
    def _slack(self) -> float:
        """Within a margin the response is not quite feasible, so only half of its gain is sure."""
        rounding = 10 * ITERATED_SUM_ERROR * self.excess.size(self._point)
        return max(
            rounding, tuning.SHARES_OF_A_GAIN[-1] * self.excess.value(self._point) * self.needs_margins
        )

    def write(self, name: str, margins: float = 1.0) -> dict[str, float]:
        """Returns the factor of its row. It makes SCIP's tolerance small beside the regret."""
        algebra, excess = self._form.algebra, self.excess
        algebra.row(name, excess, -math.inf, self._slack)
        if self.escapes:
            switches = [algebra.variable(name, 0.0, 1.0, True) for _ in range(len(self.escapes) + 1)]
            algebra.switch_last_row(switches[-1])
            algebra.row(f"{name} applies", Affine.total(switches), 1.0, 1.0)
            for (function, margin, is_strict), switch in zip(self.escapes, switches, strict=False):
                algebra.row(f"{name} escape", function, margin * (margins if is_strict else 1.0), math.inf)
                algebra.switch_last_row(switch)
        largest = varying_size(excess, self._units) or 1.0
        wanted = LEAST_CUT_VIOLATION / max(excess.value(self._point), 1e-300)
        return {
            name: min(
                max(wanted, 1 / max(largest, excess.size(self._point) / 1e3)),
                LARGEST_WEIGHT_OF_A_CUT / largest,
            )
        }

    def _images(self, rule: dict[int, Affine]) -> Images:
        form, follower = self._form, self._cut.follower
        others = {at: form.images.column(at) for at in form.copies if not follower.own[at]}
        return _Guarded(form.algebra, follower, others | rule, self._cut.response, self._guards)

    def _rule(self, constant: Images) -> dict[int, Affine]:
        cut, rows = self._cut, self._cut.follower.model.rows
        values = times(rows.matrix[cut.held], cut.response)
        drifts = [
            constant.body(at).shifted(-value) for at, value in zip(cut.held.tolist(), values, strict=True)
        ]
        inverse = np.linalg.pinv(rows.matrix[cut.held][:, cut.moving].toarray())
        inverse[np.abs(inverse) < CANCELLED_COEFFICIENT * np.abs(inverse).max(initial=0.0)] = 0.0
        return {
            at: Affine.total(
                drift.times(-w) for drift, w in zip(drifts, line.tolist(), strict=True) if w
            ).shifted(cut.response.item(at))
            for at, line in zip(cut.moving.tolist(), inverse, strict=True)
        }

    def _escape(self, excess: Affine) -> _Escape:
        columns, weights = list(excess.terms), np.array(list(excess.terms.values()))
        if self._integral[columns].all() and (step := common_step(weights)):
            least = excess.constant - step * math.ceil(excess.constant / step - 1 - CHECK)
            return _Escape(excess, least, False)
        size = max(excess.size(self._point), 0.1 * varying_size(excess, self._units))
        is_open = excess.value(self._point) > -10 * FORGIVEN_VIOLATION * size
        return _Escape(excess, STRICT_EXCESS * size * is_open, is_open)

    @cached_property
    def _integral(self) -> Flags:
        return integral_columns(self._master)


class _Guarded(Images):
    """A cut must not confine the leader to the domain of its terms. Leaving one is an escape instead."""

    def __init__(
        self,
        algebra: Algebra,
        follower: Followers,
        decisions: dict[int, Affine],
        point: Floats,
        guards: dict[Hashable, Affine],
    ) -> None:
        super().__init__(algebra, follower.model, decisions, point)
        self._is_ours = follower.is_ours
        self._response = point
        self._guards = guards

    def _arguments(self, definition: Definition) -> list[Affine]:
        arguments, pool = super()._arguments(definition), self.algebra.pool
        atom, argument = definition.atom, arguments[0]
        if not (atom and argument.terms and self._is_ours[definition.column]) or atom.domain.holds(
            pool.span(argument)
        ):
            return arguments
        value = definition.arguments[0].value(self._response)
        sign = -1.0 if value < 0 and atom.domain is Domain.NONZERO else 1.0
        floor = Affine({}, 0.1 * abs(value) * atom.domain.is_open)
        if atom.domain.is_open:  # a closed domain is one of the follower's rows
            self._guards[definition.column, argument.key] = floor.minus(argument.times(sign))
        return [pool.maximum([argument.times(sign), floor]).times(sign)]


def _cleaned(image: Affine, body: Affine, images: Images) -> Affine:
    """Without what is left of terms that cancel."""
    sizes = Affine.total(
        Affine({at: abs(weight * part) for at, part in images.column(column).terms.items()})
        for column, weight in body.terms.items()
    ).terms
    return Affine(
        {at: w for at, w in image.terms.items() if abs(w) > CANCELLED_COEFFICIENT * sizes[at]}, image.constant
    )


def following(follower: Followers, refuted: Floats, response: Floats, only_equalities: bool = False) -> Cut:
    """The cut whose response follows as many of its tight rows as it can, the equalities first."""
    model, sizes = follower.model, follower.problem.sizes(response)
    rows, variables = model.rows, model.variables
    matrix = rows.matrix[follower.rows]
    values, lower, upper = times(matrix, response), rows.lower[follower.rows], rows.upper[follower.rows]
    room = np.minimum(values - lower, upper - values)
    is_tight = (lower == upper) | ((room <= CHECK * times(abs(matrix), sizes)) & (not only_equalities))
    tight = follower.rows[is_tight][np.argsort((lower != upper)[is_tight], kind="stable")]
    terms = [at for at in rows.matrix[tight].indices.tolist() if at in model.defined]
    is_moving = follower.problem.free & (variables.lower < response) & (response < variables.upper)
    is_moving[list(with_inputs(model, terms))] = False
    moving, none = np.flatnonzero(is_moving), np.zeros(0, np.int64)
    if not 0 < len(tight) * len(moving) <= tuning.DENSE_NUMBERS:
        return Cut(follower, refuted, response, none, none)
    held, basis = [], np.zeros((0, len(moving)))
    for row, line in zip(tight.tolist(), rows.matrix[tight][:, moving].toarray(), strict=True):
        rest = line - (basis @ line) @ basis
        if np.linalg.norm(rest) > CHECK * np.linalg.norm(line):
            held.append(row)
            basis = np.vstack([basis, rest / np.linalg.norm(rest)])
    return Cut(follower, refuted, response, np.array(held, np.int64), moving if held else none)


def along_tangents(cut: Cut, inner: Floats) -> Cut:
    """The cut of a response that runs beside the rows that are tight at the cut's own."""
    follower = cut.follower
    model, active = follower.model, ActiveSet(follower.problem, np.nan_to_num(cut.response))
    given = np.flatnonzero(is_decision(model) & ~follower.own & (abs(active.jacobian).sum(axis=0) > 0))
    if len(active.moving) * active.jacobian.shape[0] > tuning.DENSE_NUMBERS:
        return replace(cut, response=inner, held=cut.held[:0], moving=cut.held[:0])
    inverse = np.linalg.pinv(active.jacobian[:, active.moving].toarray(), CHECK)
    slopes = -inverse @ active.jacobian[:, given].toarray()
    slopes[np.abs(slopes) < CANCELLED_COEFFICIENT * np.abs(slopes).max(initial=0.0)] = 0.0
    tangents = {
        at: Affine.summed(
            zip(given.tolist(), line.tolist(), strict=True), float(inner[at] - line @ inner[given])
        )
        for at, line in zip(active.moving.tolist(), slopes, strict=True)
    }
    return replace(cut, response=inner, held=cut.held[:0], moving=active.moving, tangents=tangents)


def interior(
    follower: Followers, refuted: Floats, response: Floats, share: float, clock: Clock
) -> Floats | None:
    """A response that gives up this share of the gain, for most room in the rows that hold the leader."""
    from blc.engines.scip_global import Search, solve_globally

    model, algebra = follower.model, Algebra()
    own = np.flatnonzero(follower.own)
    images = Images(algebra, model, algebra.copies(model, own.tolist()), response)
    room, rows = algebra.variable("room", 0.0, 1.0), model.rows
    is_foreign = resting_on(
        model, is_decision(model) & ~follower.own & (model.variables.lower < model.variables.upper)
    )
    for at in follower.rows.tolist():
        body, lower, upper = images.body(at), rows.lower.item(at), rows.upper.item(at)
        written = row_of(rows.matrix, at)
        is_seen = lower < upper and body.terms and is_foreign[list(written.terms)].any()
        margin = room.times(written.size(follower.problem.sizes(response))) if is_seen else Affine({})
        algebra.row(rows.names[at], body.plus(margin), -math.inf, upper)
        algebra.row(rows.names[at], body.minus(margin), lower, math.inf)
    cost = follower.costs[0]
    limit = cost.value(response) + share * (cost.value(refuted) - cost.value(response))
    algebra.row("gain", images.of(cost), -math.inf, limit)
    problem = algebra.model(room.negated())
    search = Search(lambda nodes, cost, bound: nodes > tuning.FEW_NODES or cost <= 0.7 * bound < 0)
    found = solve_globally(problem, with_terms(problem, follower.units[own]), clock, search)
    if not found.points or room.value(found.points[0]) < CHECK:
        return None
    inner = response.copy()
    inner[own] = found.points[0][: len(own)]
    inner = evaluated(model, inner)
    return inner if cost.value(inner) < cost.value(refuted) else None
