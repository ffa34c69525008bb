"""The high-point relaxation and the follower's optimal responses, exactly.

The follower minimises q y^2 + (p x + d) y with q >= 0, whose slope in y is linear: g = 2 q y + p x + d.
A continuous y is optimal where g = 0, or where a tight row bars the way down the slope. An integer y is
optimal unless y - 1 or y + 1 is feasible and better, and the step to either changes the cost by g half way.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from blc.errors import UnsupportedError
from blc.model import LEADER, Floats, Model, Objective
from blc.model.extreme_numbers import without_extremes
from blc.plots.region.cells import Cell, HalfPlane, X, Y, exact

_FOLLOWER = 1
_ZERO = Fraction(0)


@dataclass(frozen=True)
class Side:
    """One limit of a row or of a variable."""

    half: HalfPlane
    owner: int
    row: int | None
    """None for a variable's bound."""
    is_lower: bool


@dataclass(frozen=True)
class Quadratic:
    """`x X + y Y + xx X^2 + xy X Y + yy Y^2`, to be minimised."""

    x: Fraction
    y: Fraction
    xx: Fraction
    xy: Fraction
    yy: Fraction

    @property
    def is_linear(self) -> bool:
        return not (self.xx or self.xy or self.yy)

    @property
    def falls_with_y(self) -> HalfPlane:
        """Where the slope in y is at most 0."""
        return HalfPlane(self.xy, 2 * self.yy, -self.y)


class Plane:
    """A model's numbers as fractions, with the leader's variable first."""

    def __init__(self, model: Model) -> None:
        owners = model.variables.owner.tolist()
        if len(model.followers) != 1 or sorted(owners) != [LEADER, _FOLLOWER]:
            raise UnsupportedError(_refusal(model))
        self.model = model = without_extremes(model)
        self.columns = [owners.index(LEADER), owners.index(_FOLLOWER)]
        self.names = [model.variables.names[column] for column in self.columns]
        self.integer = [bool(model.variables.integer[column]) for column in self.columns]
        self.leader, self.follower = (self._quadratic(level.objective) for level in model.levels)
        if self.follower.yy < 0:
            raise UnsupportedError(
                "the follower's objective is not convex in its variable (concave, if it maximises); "
                "blc can neither solve nor draw this model"
            )
        self.sides = [*self._bounds(), *self._rows()]

    def _quadratic(self, objective: Objective) -> Quadratic:
        weights, products = [*objective.dense(2)[self.columns], 0.0, 0.0, 0.0], objective.products
        for first, second, weight in zip(products.first, products.second, products.weights, strict=True):
            weights[2 + self.columns.index(first) + self.columns.index(second)] = weight
        return Quadratic(*(exact(objective.sense.sign * weight) for weight in weights))

    def _half(self, weights: Floats, limit: float) -> HalfPlane:
        return HalfPlane(exact(weights[self.columns[X]]), exact(weights[self.columns[Y]]), exact(limit))

    def _bounds(self) -> Iterator[Side]:
        variables = self.model.variables
        for owner, column in enumerate(self.columns):
            unit = (variables.owner == owner).astype(float)
            yield from self._sides(unit, variables.lower[column], variables.upper[column], owner, None)

    def _rows(self) -> Iterator[Side]:
        rows = self.model.rows
        for row, weights in enumerate(rows.matrix.toarray()):
            yield from self._sides(weights, rows.lower[row], rows.upper[row], int(rows.owner[row]), row)

    def _sides(self, weights: Floats, low: float, high: float, owner: int, row: int | None) -> Iterator[Side]:
        if math.isfinite(low):
            yield Side(self._half(-weights, -low), owner, row, is_lower=True)
        if math.isfinite(high):
            yield Side(self._half(weights, high), owner, row, is_lower=False)

    def broken_pairs(self) -> Iterator[Sequence[HalfPlane]]:
        """The convex sets in which a complementarity pair does not hold."""
        pairs = self.model.pairs
        lefts = map(self._half, pairs.left.toarray(), -pairs.left_constant)
        for left, right in zip(
            lefts, map(self._half, pairs.right.toarray(), -pairs.right_constant), strict=True
        ):
            yield [replace(left, strict=True)]
            yield [replace(right, strict=True)]
            yield [left.complement, right.complement]


@dataclass(frozen=True)
class Sets:
    """Each set is made of the points of its cells at which the integer variables are integral."""

    choices: Cell
    """The follower's rows, and the bounds of both variables."""
    relaxed: Cell
    """All rows and bounds."""
    feasible: list[Cell]
    """The optimal responses that the leader allows."""
    cut_off: list[Cell]
    """Those that it does not."""
    kinder: list[Cell]
    """In the pessimistic reading: the ties of which `feasible` are the worst."""


def sets_of(plane: Plane, pessimistic: bool = False) -> Sets:
    leaders = [side.half for side in plane.sides if side.owner == LEADER and side.row is not None]
    others = [side.half for side in plane.sides if side.owner != LEADER or side.row is None]
    choices = Cell().within(*others)
    limits = [half for half in others if half.b and choices.touches(half)]
    forbidden = [*([half.complement] for half in leaders), *plane.broken_pairs()]
    falls = plane.follower.falls_with_y
    if plane.integer[Y]:
        responses = _integer_responses(choices, [half for half in others if half.b], falls)
    else:
        responses = _continuous_responses(choices, limits, falls)
    relaxed = choices.within(*leaders)
    if not (pessimistic and falls == HalfPlane(_ZERO, _ZERO, _ZERO)):
        return Sets(choices, relaxed, *_split(responses, forbidden), kinder=[])
    # The follower is indifferent, so one response that breaks a leader's row rules out its x.
    strips = [broken.span(X).strip(X) for halves in forbidden if (broken := choices.within(*halves))]
    harms = plane.leader.falls_with_y.mirrored
    worst, _ = _split(_continuous_responses(choices, limits, harms), strips)
    ties, cut_off = _split(responses, strips)
    return Sets(choices, relaxed, worst, cut_off, kinder=ties if harms.c else [])


def _continuous_responses(choices: Cell, limits: Sequence[HalfPlane], falls: HalfPlane) -> list[Cell]:
    rises = replace(falls.mirrored, strict=True)
    slopes = {True: replace(falls, strict=True), False: rises}
    barred = (choices.within(slopes[limit.b > 0], limit.mirrored) for limit in limits)
    return [cell for cell in (choices.within(*falls.line), *barred) if cell]


def _integer_responses(choices: Cell, limits: Sequence[HalfPlane], falls: HalfPlane) -> list[Cell]:
    responses = [choices]
    for step, better in ((Fraction(1), replace(falls, strict=True)), (Fraction(-1), falls.complement)):
        in_the_way = (limit.at_step(step) for limit in limits if limit.b * step > 0)
        responses, _ = _split(responses, [[better.at_step(step / 2), *in_the_way]])
    return responses


def _split(cells: list[Cell], holes: Sequence[Sequence[HalfPlane]]) -> tuple[list[Cell], list[Cell]]:
    """What lies outside all the convex holes, and the rest."""
    inside = []
    for hole in holes:
        inside += [part for cell in cells if (part := cell.within(*hole))]
        cells = [part for cell in cells for part in cell.without(hole)]
    return cells, inside


def _refusal(model: Model) -> str:
    own = int((model.variables.owner == LEADER).sum())
    has = f"{own or 'none'} of the leader's and {len(model.variables) - own or 'none'} of the follower's"
    if len(model.followers) != 1:
        has = f"{len(model.followers) or 'no'} followers"
    embedding = (
        "" if model.followers else "; `--kind embedding` draws the two searches of a mixed 0-1 program"
    )
    return (
        f"a region is drawn for one variable at each level, and this model has {has}. "
        "To draw its search, save it with `blc solve MODEL --trace search.jsonl` "
        f"and run `blc plot search.jsonl`{embedding}"
    )
