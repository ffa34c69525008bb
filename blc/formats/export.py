"""A model in the terms that LP and MPS files share, and that every solver reads alike."""

import math
import re
import warnings
from collections.abc import Iterable

import numpy as np

from blc.errors import BlcWarning
from blc.formats.draft import Column, Indicator, Row, Sos, least
from blc.formats.names import CONSTANT_COLUMN, legal_name, written_names
from blc.model import LEADER, Affine, Model
from blc.model.edit import keeping, only_columns
from blc.model.naming import NamePool
from blc.model.program import INFINITE_FROM
from blc.model.quadratic_rows import product_factors
from blc.model.text import row_terms
from blc.model.views import follower_costs

_LONGEST_TITLE = 80


class Export:
    """The model's own columns and rows come first, in its order; what a file needs besides follows."""

    def __init__(self, model: Model) -> None:
        model, row_products = _with_products_apart(model)
        variables, rows, objective = model.variables, model.rows, model.objective
        names = written_names(model)
        self._column_names, self._row_names = NamePool(names.variables), NamePool(names.rows)
        self.name = re.sub(r"[^!-~]+", "_", model.name)[:_LONGEST_TITLE] or "unnamed"
        self.sense = objective.sense
        costs = dict(zip(objective.columns.tolist(), objective.weights.tolist(), strict=True))
        self.objective = Row(self.row_name(objective.name or "objective"), costs)
        products = objective.products
        self.products: list[tuple[int, int, float]] = list(
            zip(products.first.tolist(), products.second.tolist(), products.weights.tolist(), strict=True)
        )
        bounds = variables.lower.tolist(), variables.upper.tolist()
        self.columns = list(map(Column, names.variables, *bounds, variables.integer.tolist()))
        self.rows = list(
            map(Row, names.rows, row_terms(rows.matrix), rows.lower.tolist(), rows.upper.tolist())
        )
        own = np.flatnonzero(variables.owner != LEADER)
        self.follower_costs = dict(zip(own.tolist(), follower_costs(model)[own].tolist(), strict=True))
        self.follower_rows = {names.rows[at] for at in np.flatnonzero(rows.owner != LEADER).tolist()}
        self.sets: list[Sos] = []
        self.indicators: list[Indicator] = []
        for row, terms in row_products.items():
            self.rows[row].products = terms
        self._move_switched_rows(model)
        _warn_of_huge_limits(model)
        self._add_pairs(model)
        for at in np.flatnonzero(variables.integer | (variables.lower > variables.upper)).tolist():
            self._move_refused_bounds(at)
        if objective.constant or not self.columns:
            # Solvers differ on the sign of a constant in MPS, and some read none in LP.
            self.objective.terms[len(self.columns)] = objective.constant
            self.columns.append(Column(CONSTANT_COLUMN, 1.0, 1.0))

    def row_name(self, wanted: str) -> str:
        return self._row_names.fresh(legal_name(wanted))

    def split(self, row: Row) -> None:
        """Leave a ranged row its lower limit, and give the upper one a row of its own."""
        self.rows.append(
            Row(self.row_name(f"{row.name}_upper"), row.terms, upper=row.upper, products=row.products)
        )
        row.upper = math.inf
        if row.name in self.follower_rows:
            self.follower_rows.add(self.rows[-1].name)

    def keep_plain_rows(self) -> None:
        """Split each ranged row, and drop each free one."""
        for row in self.ranged_rows():
            self.split(row)
        self.rows = [row for row in self.rows if not is_free(row)]

    def ranged_rows(self) -> list[Row]:
        return [row for row in self.rows if is_ranged(row)]

    def _move_switched_rows(self, model: Model) -> None:
        """An indicator row is linear and has no range, so it may take a slack or a twin."""
        moved = set()
        for at, column, value in model.indicators:
            row = self.rows[at]
            if row.products:
                slack = len(self.columns)
                self.columns.append(Column(self._column_names.fresh(f"{row.name}_slack"), -math.inf))
                row.terms[slack] = 1.0
                self.indicators.append(
                    Indicator(Row(self.row_name(row.name), {slack: 1.0}, 0.0, 0.0), column, value)
                )
                continue
            moved.add(at)
            if is_ranged(row):
                self.split(row)
                self.indicators.append(Indicator(self.rows.pop(), column, value))
            self.indicators += [Indicator(row, column, value)] * (not is_free(row))
        self.rows = [row for at, row in enumerate(self.rows) if at not in moved] if moved else self.rows

    def _add_pairs(self, model: Model) -> None:
        pairs = model.pairs
        lefts = map(Affine, row_terms(pairs.left), pairs.left_constant.tolist())
        rights = map(Affine, row_terms(pairs.right), pairs.right_constant.tolist())
        for wanted, left, right in zip(pairs.names, lefts, rights, strict=True):
            name = self.row_name(wanted)
            if switch := self._switch(left):
                self._add_indicator(name, *switch, right)
            elif switch := self._switch(right):
                self._add_indicator(name, *switch, left)
            else:
                first = self._member(f"{name}_left", left, None)
                second = self._member(f"{name}_right", right, first)
                self.sets.append(Sos(name, {first: 1.0, second: 2.0}))

    def _switch(self, side: Affine) -> tuple[int, int] | None:
        """For `z` or `1 - z`: the binary column, and its value where this side is not zero."""
        if len(side.terms) == 1:
            [(at, weight)] = side.terms.items()
            if is_binary(self.columns[at]) and (weight, side.constant) in ((1, 0), (-1, 1)):
                return at, int(weight == 1)
        return None

    def _add_indicator(self, name: str, column: int, value: int, other: Affine) -> None:
        if least(other, self.columns) < 0:
            self.rows.append(Row(self.row_name(f"{name}_sign"), other.terms, lower=-other.constant))
        self.indicators.append(Indicator(Row(name, other.terms, upper=-other.constant), column, value))

    def _member(self, name: str, side: Affine, partner: int | None) -> int:
        """The column that equals this side: its own variable, or else a new slack."""
        if len(side.terms) == 1 and side.constant == 0:
            [(at, weight)] = side.terms.items()
            if weight == 1 and self.columns[at].lower == 0 and at != partner:
                return at
        slack = len(self.columns)
        self.columns.append(Column(self._column_names.fresh(legal_name(name))))
        self.rows.append(Row(self.row_name(name), side.terms | {slack: -1.0}, -side.constant, -side.constant))
        return slack

    def _move_refused_bounds(self, at: int) -> None:
        """Some solvers refuse bounds that cross, or an integer's fractional ones. As a row they are read."""
        column = self.columns[at]
        bounds = column.lower, column.upper
        fractional = column.integer and any(math.isfinite(bound) and bound % 1 for bound in bounds)
        if fractional or column.lower > column.upper:
            self.rows.append(Row(self.row_name(f"{column.name}_bounds"), {at: 1.0}, *bounds))
            if at in self.follower_costs:
                self.follower_rows.add(self.rows[-1].name)
            column.lower, column.upper = float(np.floor(min(bounds))), float(np.ceil(max(bounds)))


def _with_products_apart(model: Model) -> tuple[Model, dict[int, list[tuple[int, int, float]]]]:
    """The model without the variables that stand for products, and the products of each row."""
    if not (factors := product_factors(model)):
        return model, {}
    is_kept = ~np.isin(np.arange(len(model.variables)), list(factors))
    place = (np.cumsum(is_kept) - 1).tolist()
    products = {
        row: [(place[factors[at][0]], place[factors[at][1]], weight) for at, weight in terms.items()]
        for row, terms in enumerate(row_terms(only_columns(model.rows.matrix, np.flatnonzero(~is_kept))))
        if terms
    }
    return keeping(model, is_kept, np.ones(len(model.rows), bool)), products


def is_binary(column: Column) -> bool:
    return column.integer and (column.lower, column.upper) == (0, 1)


def is_ranged(row: Row) -> bool:
    return math.isfinite(row.lower) and math.isfinite(row.upper) and row.lower != row.upper


def is_free(row: Row) -> bool:
    return math.isinf(row.lower) and math.isinf(row.upper)


def comparison(row: Row) -> tuple[str, float]:
    """A row that is neither ranged nor free, as a comparison with a number."""
    if row.lower == row.upper:
        return "=", row.lower
    return (">=", row.lower) if math.isfinite(row.lower) else ("<=", row.upper)


def section(title: str, lines: Iterable[str]) -> list[str]:
    """A section with no lines is left out."""
    body = list(lines)
    return [f"{title}\n", *body] if body else []


def _warn_of_huge_limits(model: Model) -> None:
    for part in (model.variables, model.rows):
        limits = np.abs([part.lower, part.upper])
        huge = (np.isfinite(limits) & (limits >= INFINITE_FROM)).any(axis=0)
        if huge.any():
            message = (
                f"{part.names[huge.argmax()]} has a limit of 1e20 or more, which solvers read as infinite"
            )
            warnings.warn(message, BlcWarning, stacklevel=2)
