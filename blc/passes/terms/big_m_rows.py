"""Rows under a binary as big-M rows, where the model itself bounds what they can reach.

`a x <= b` under a binary z becomes `a x <= b + M (1 - z)`, where b + M is the most that a x can be while the
row is off. A row with two limits becomes two rows. A row without a moderate, proven M stays as it is.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from blc.errors import UnsupportedError
from blc.model import LEADER, Affine, Definition, Ints, Model, matrix_from_entries
from blc.model.affine import Span, as_matrix, row_of
from blc.model.decimals import difference, rounded_upwards
from blc.model.edit import with_rows
from blc.passes.integer_products import LARGEST_FACTOR
from blc.passes.terms.regions import Regions
from blc.tolerances import LEAST_BIG_M, TINY_TERM
from blc.words import listed

_ROOM_FOR_DUALS = 0.01
_LOOSEST = 1e5


def with_big_m_rows(model: Model, meanings: Sequence[Definition], keeps_duals: bool) -> tuple[Model, Ints]:
    """And for each row, the one that it stems from. With `keeps_duals`, a row that is off is never tight."""
    rows, indicators, reach = model.rows, model.indicators, _Reach(model, meanings, keeps_duals)
    lower, upper, stays = rows.lower.copy(), rows.upper.copy(), np.zeros(len(indicators), bool)
    entries: list[tuple[int, int, float]] = []
    twins: list[tuple[int, Affine, float]] = []
    for at, (row, binary, value) in enumerate(indicators):
        function = row_of(rows.matrix, row)
        sides = [
            (sign, limit) for sign, limit in ((-1.0, lower[row]), (1.0, upper[row])) if math.isfinite(limit)
        ]
        loose = [
            reach.while_off(row, binary, value, function.times(sign), sign * limit) for sign, limit in sides
        ]
        stays[at] = math.inf in loose or (len(sides) > 1 and row in model.duals.rows)
        if stays[at]:
            continue
        lower[row], upper[row] = -math.inf, math.inf
        for side, ((sign, limit), most) in enumerate(zip(sides, loose, strict=True)):
            by_state = (sign * most, limit) if value else (limit, sign * most)
            weight = difference(*by_state)
            if side:
                twins.append((row, function.minus(Affine({binary: -weight})), by_state[0]))
            else:
                entries.append((row, binary, weight))
                (upper if sign > 0 else lower)[row] = by_state[0]
    lines, columns, weights = np.reshape(entries, (-1, 3)).T
    added = matrix_from_entries(lines, columns, weights, rows.matrix.shape)
    rows = replace(rows, matrix=rows.matrix + added, lower=lower, upper=upper)
    model, origins = (
        replace(model, rows=rows, indicators=indicators.only(stays)),
        np.array([row for row, _, _ in twins], np.int64),
    )
    if twins:
        names, matrix = (
            [f"{rows.names[row]}_upper" for row in origins],
            as_matrix([it for _, it, _ in twins], len(model.variables))[0],
        )
        model = with_rows(
            model, names, matrix, -np.inf, [limit for _, _, limit in twins], rows.owner[origins]
        )
    return model, np.append(np.arange(len(rows)), origins)


class _Reach:
    def __init__(self, model: Model, meanings: Sequence[Definition], keeps_duals: bool) -> None:
        variables, rows = model.variables, model.rows
        self._model, self._regions, self._keeps_duals = model, Regions(model, meanings), keeps_duals
        self._foreseeing = {LEADER, *(level.after for level in model.levels)}
        self._has_integer_follower = not self._foreseeing.issuperset(
            variables.owner[variables.integer].tolist()
        )
        self._switched: dict[tuple[int, int, int], dict[int, Span]] = defaultdict(dict)
        """By owner, binary and value: the bounds that rows on one variable then give."""
        for row, binary, value in model.indicators:
            if len(terms := row_of(rows.matrix, row).terms) == 1:
                [(column, weight)] = terms.items()
                low, high = sorted((rows.lower[row] / weight, rows.upper[row] / weight))
                spans = self._switched[rows.owner[row], binary, value]
                spans[column] = _intersection((low, high), spans.get(column))

    def while_off(self, row: int, binary: int, value: int, function: Affine, limit: float) -> float:
        """What takes the place of an upper limit. It is infinite if the row must stay under its binary."""
        model, owner = self._model, int(self._model.rows.owner[row])
        region, switched = self._regions.of(owner), self._switched[owner, binary, 1 - value]

        def span(column: int, within: Callable[[int], Span] = region.span) -> Span:
            own = (1.0 - value, 1.0 - value) if column == binary else switched.get(column)
            return _intersection(within(column), own)

        most, unit = function.span(span)[1], max(map(abs, function.terms.values()), default=1.0)
        if owner not in self._foreseeing and not self._has_integer_follower:
            # A limit that the bounds alone imply is dropped where the row is read as a switch.
            declared = function.span(partial(span, within=self._declared))[1]
            most = declared if declared - limit <= _LOOSEST * unit else most
        most = max(rounded_upwards(region.most_by_lp(function) if most == math.inf else most), limit)
        if 0 < most - limit < TINY_TERM * unit:  # the margin of an implied bound must not look like data
            most = rounded_upwards(limit + LEAST_BIG_M * unit)
        if owner not in self._foreseeing and self._has_integer_follower:
            if most == math.inf:
                raise self._needs_bounds(
                    row, [at for at, weight in function.terms.items() if math.isinf(span(at)[weight > 0])]
                )
        elif most - limit > LARGEST_FACTOR * unit:
            return math.inf
        elif owner != LEADER and self._keeps_duals:
            return rounded_upwards(most + _ROOM_FOR_DUALS * (abs(most) + abs(limit) or unit))
        is_integral = all(
            model.variables.integer[at] and weight % 1 == 0 for at, weight in function.terms.items()
        )
        return max(math.floor(most), limit) if is_integral else most

    def _declared(self, column: int) -> Span:
        return float(self._model.variables.lower[column]), float(self._model.variables.upper[column])

    def _needs_bounds(self, row: int, columns: list[int]) -> UnsupportedError:
        model = self._model
        return UnsupportedError(
            f"row {model.rows.names[row]} of {model.levels[model.rows.owner[row]].name} holds only under a "
            "binary. "
            "With an integer follower that needs bounds on its variables, and there are none on "
            f"{listed([model.variables.names[at] for at in columns])}; declare bounds for the variables in it"
        )


def _intersection(span: Span, other: Span | None) -> Span:
    return span if other is None else (max(span[0], other[0]), min(span[1], other[1]))
