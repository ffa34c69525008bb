"""A follower's convex piecewise-linear cost as one variable for each piece, as a specialist would write it.

If the slopes rise strictly, every optimal response fills the pieces in their order. Any function with the
same breakpoints is then linear in them, so the leader's terms need no helper either, convex or not.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from blc.model import LEADER, Flags, Floats, Ints, Matrix, Model, Objective, matrix_from_entries
from blc.model.affine import Affine, Span, as_matrix
from blc.model.arrays import times
from blc.model.edit import keeping, placed, selection, with_rows, with_variables
from blc.model.ir import Definition, Operation
from blc.model.text import sum_text
from blc.model.views import pair_sides

_LEAST_BREAKPOINTS = 3
# The leader's share of a kink, against the follower's. Beyond it, a near tie of the follower would matter.
_LARGEST_RATIO = 1e4


class _Kink(NamedTuple):
    """`column = slope * u + constant + bend * max(0, u - breakpoint)`, where u is the direction."""

    column: int
    slope: float
    constant: float
    bend: float
    breakpoint: float


@dataclass(frozen=True, eq=False)
class Pieces:
    """The model has the `kept` variables of its source, and then the pieces."""

    kept: Ints
    directions: Matrix
    """Of each piece."""
    starts: Floats
    limits: Floats

    def extended(self, point: Floats) -> Floats:
        return np.append(point[self.kept], np.clip(self.directions @ point - self.starts, *self.limits))

    def radius(self, radius: Floats) -> Floats:
        return np.append(radius[self.kept], times(abs(self.directions), radius))


def with_pieces(source: Model) -> tuple[Model, Pieces]:
    n = len(source.variables)
    groups = [] if source.is_ordered else list(_groups(source))
    if not groups:
        return source, Pieces(
            np.arange(n), selection(np.zeros(0, np.int64), n), np.zeros(0), np.zeros((2, 0))
        )
    counts = np.array([len(group.breakpoints) + 1 for group in groups])
    of_piece = np.repeat(np.arange(len(groups)), counts)
    directions = as_matrix([group.direction for group in groups], n)[0]
    owners = np.array([group.follower for group in groups])
    labels = [sum_text(group.direction, source.variables.names.__getitem__) for group in groups]
    names = [
        f"piece {k} of {label}" for label, count in zip(labels, counts, strict=True) for k in range(count)
    ]
    limits = np.hstack([group.limits for group in groups])
    model, columns = with_variables(source, names, limits[0], limits[1], owner=owners[of_piece])
    sums = matrix_from_entries(of_piece, columns, np.ones(len(columns)), (len(groups), len(model.variables)))
    firsts = [group.breakpoints[0] for group in groups]
    matrix = placed(directions, sums.shape[1]) - sums
    model = with_rows(model, [f"pieces of {label}" for label in labels], matrix, firsts, firsts, owners)
    levels = list(model.levels)
    for group, own in zip(groups, np.split(columns, np.cumsum(counts)[:-1]), strict=True):
        for at in (LEADER, group.follower):
            levels[at] = replace(levels[at], objective=group.put_into(levels[at].objective, own))
    is_kept = np.ones(len(model.variables), bool)
    is_kept[[kink.column for group in groups for kink in group.kinks]] = False
    is_kept[[each.column for each in source.definitions if each.operation is Operation.NAME]] = False
    model = keeping(replace(model, levels=tuple(levels)), is_kept, np.ones(len(model.rows), bool))
    starts = np.concatenate([np.append(group.breakpoints[0], group.breakpoints) for group in groups])
    return model, Pieces(np.flatnonzero(is_kept[:n]), directions[of_piece], starts, limits)


class _Group:
    """The terms in one direction. The first piece lies below the first breakpoint, and is negative."""

    def __init__(self, direction: Affine, follower: int, kinks: list[_Kink], span: Span) -> None:
        self.direction = direction
        self.follower = follower
        self.kinks = kinks
        columns, self._slopes, self._constants, self._bends, places = np.array(kinks).T
        self.columns = columns.astype(np.int64)
        self.breakpoints, self._place = np.unique(places, return_inverse=True)
        widths = np.diff([*self.breakpoints, max(span[1], self.breakpoints[-1])])
        self.limits = np.array(
            [np.append(min(span[0] - self.breakpoints[0], 0.0), np.zeros(len(widths))), [0.0, *widths]]
        )

    def bends(self, objective: Objective) -> Floats:
        """How the slope of the objective changes at each breakpoint."""
        return np.bincount(self._place, _weights_of(objective, self.columns) * self._bends).astype(float)

    def put_into(self, objective: Objective, pieces: Ints) -> Objective:
        """With the linear cost of a lone variable. The terms themselves are left for the caller to drop."""
        weights = _weights_of(objective, self.columns)
        lone = np.array(list(self.direction.terms)[: len(self.direction.terms) == 1], np.int64)
        moved = _weights_of(objective, lone)
        slope = weights @ self._slopes + moved.sum()
        slopes = slope + np.append(0.0, np.cumsum(self.bends(objective)))
        return replace(
            objective,
            columns=np.concatenate([objective.columns, lone, pieces]),
            weights=np.concatenate([objective.weights, -moved, slopes]),
            constant=objective.constant + slope * self.breakpoints[0] + weights @ self._constants,
        )


def _weights_of(objective: Objective, columns: Ints) -> Floats:
    at = np.searchsorted(objective.columns, columns)
    return np.where(
        np.append(objective.columns, -1)[at] == columns, np.append(objective.weights, 0.0)[at], 0.0
    )


def _groups(model: Model) -> Iterator[_Group]:
    variables = model.variables
    users = np.zeros(len(variables), np.int64)
    for level in model.levels[1:]:
        users[level.objective.columns] += 1
    is_plain = _is_only_in_objectives(model)
    is_term = np.isin(np.arange(len(variables)), [each.column for each in model.definitions])
    kinks: defaultdict[tuple[tuple[int, float], ...], list[_Kink]] = defaultdict(list)
    for definition in model.definitions:
        if is_plain[definition.column] and (found := _as_kink(definition)):
            kinks[found[0]].append(found[1])
    for terms, members in kinks.items():
        columns = [column for column, _ in terms]
        followers = set(variables.owner[columns].tolist()) - {LEADER}
        if len(followers) != 1 or is_term[columns].any() or variables.integer[columns].all():
            continue
        (follower,) = followers
        own, direction = model.levels[follower].objective, Affine(dict(terms))
        span = direction.span(lambda at: (variables.lower[at], variables.upper[at]))
        group = _Group(direction, follower, members, span if len(terms) == 1 else (-np.inf, np.inf))
        is_alone = (users[group.columns] == np.isin(group.columns, own.columns)).all()
        if (
            len(group.breakpoints) >= _LEAST_BREAKPOINTS
            and is_alone
            and _fills_in_order(group, own, model.objective)
        ):
            yield group


def _fills_in_order(group: _Group, own: Objective, leaders: Objective) -> bool:
    bends = own.sense.sign * group.bends(own) / np.abs(own.weights).max(initial=1e-300)
    stakes = np.abs(group.bends(leaders)) / np.abs(leaders.weights).max(initial=1e-300)
    return bool(((bends > 0) & (stakes <= _LARGEST_RATIO * bends)).all())


def _is_only_in_objectives(model: Model) -> Flags:
    is_plain = np.ones(len(model.variables), bool)
    is_plain[model.rows.matrix.indices] = is_plain[pair_sides(model)[0].indices] = False
    for products in (level.objective.products for level in model.levels):
        is_plain[products.first] = is_plain[products.second] = False
    is_plain[[at for it in model.definitions if it.operation is not Operation.NAME for at in it.inputs]] = (
        False
    )
    return is_plain


def _as_kink(definition: Definition) -> tuple[tuple[tuple[int, float], ...], _Kink] | None:
    """A maximum of two pieces in one direction, whose first coefficient is 1."""
    if definition.operation is not Operation.MAX or len(definition.arguments) != 2:
        return None
    terms = sorted(max(definition.arguments, key=lambda each: len(each.terms)).terms.items())
    if not terms:
        return None
    first, unit = terms[0]
    direction = tuple((column, weight / unit) for column, weight in terms)
    lines = sorted((each.terms.get(first, 0.0), each.constant) for each in definition.arguments)
    for each in definition.arguments:
        slope = each.terms.get(first, 0.0)
        if any(each.terms.get(column, 0.0) != slope * weight for column, weight in direction):
            return None
        if not each.terms.keys() <= dict(terms).keys():
            return None
    (slope, constant), (steeper, other) = lines
    if steeper == slope:
        return None
    return direction, _Kink(
        definition.column, slope, constant, steeper - slope, (constant - other) / (steeper - slope)
    )
