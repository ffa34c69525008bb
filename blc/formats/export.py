"""A model in the terms that LP and MPS files share, and that every solver reads alike."""

import math
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from blc.errors import BlcWarning
from blc.formats.draft import Indicator, Row, Sos
from blc.formats.lines import Lines, texts
from blc.formats.names import CONSTANT_COLUMN, legal_name, made_legal, written_names
from blc.model import LEADER, Affine, Flags, Model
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
        self.objective_name = self.row_name(objective.name or "objective")
        products = objective.products
        self.products: list[tuple[int, int, float]] = list(
            zip(products.first.tolist(), products.second.tolist(), products.weights.tolist(), strict=True)
        )
        self.columns, self.lower, self.upper = (
            list(names.variables),
            variables.lower.tolist(),
            variables.upper.tolist(),
        )
        self._integer = variables.integer
        own = np.flatnonzero(variables.owner != LEADER)
        self.follower_columns, self.follower_costs = own, follower_costs(model)[own]
        self.rows = Lines(
            texts(names.rows),
            rows.matrix,
            rows.lower,
            rows.upper,
            rows.owner != LEADER,
            {names.rows[at]: terms for at, terms in row_products.items()},
        )
        self._follower_rows: set[str] = set()
        """The names of a follower's rows, among those that are held one by one."""
        self.sets: list[Sos] = []
        self.indicators: list[Indicator] = []
        self._added: list[Row] = []
        if len(model.indicators):
            self._move_switched_rows(model)
        _warn_of_huge_limits(model)
        self._add_pairs(model)
        bounds = np.array([variables.lower, variables.upper])
        is_fractional = variables.integer & (bounds != np.floor(bounds)).any(axis=0)
        for at in np.flatnonzero(is_fractional | (variables.lower > variables.upper)).tolist():
            self._move_refused_bounds(at, variables.owner[at] != LEADER)
        self.costs = objective.dense(len(self.columns))
        if objective.constant or not self.columns:
            # Solvers differ on the sign of a constant in MPS, and some read none in LP.
            self._new_column(CONSTANT_COLUMN, 1.0, 1.0)
            self.costs = np.append(self.costs, objective.constant)
        self.rows = self.rows.followed_by(self._lines_of(self._added))
        self.integer = np.append(self._integer, np.zeros(len(self.columns) - len(variables), bool))
        self.binary = self.integer & (np.array(self.lower) == 0) & (np.array(self.upper) == 1)

    def row_name(self, wanted: str) -> str:
        return self._row_names.fresh(legal_name(wanted))

    def with_indicator_rows(self) -> Lines:
        return self.rows.followed_by(self._lines_of([indicator.row for indicator in self.indicators]))

    def _lines_of(self, rows: list[Row]) -> Lines:
        return Lines.of(rows, len(self.columns), self._follower_rows)

    def split(self, ranged: Flags) -> None:
        """Leave these rows their lower limits, and give each upper one a row of its own."""
        if ranged.any():
            old = self.rows.only(np.flatnonzero(ranged))
            names = self._twins(old.names.tolist())
            renamed = zip(old.names, names, strict=True) if old.products else ()
            products = {new: old.products[name] for name, new in renamed if name in old.products}
            twins = replace(old, names=texts(names), lower=np.full(len(old), -math.inf), products=products)
            self.rows = replace(self.rows, upper=np.where(ranged, math.inf, self.rows.upper)).followed_by(
                twins
            )

    def _twins(self, names: list[str]) -> Sequence[str]:
        return self._row_names.all_fresh(made_legal([f"{name}_upper" for name in names]))

    def keep_plain_rows(self) -> None:
        """Split each ranged row, and drop each free one."""
        self.split(self.rows.is_ranged)
        if self.rows.is_free.any():
            self.rows = self.rows.only(np.flatnonzero(~self.rows.is_free))

    def _new_column(self, name: str, lower: float = 0.0, upper: float = math.inf) -> int:
        self.columns.append(name)
        self.lower.append(lower)
        self.upper.append(upper)
        return len(self.columns) - 1

    def _move_switched_rows(self, model: Model) -> None:
        """An indicator row is linear and has no range, so it may take a slack or a twin."""
        old, is_ranged, is_free = self.rows, self.rows.is_ranged, self.rows.is_free
        rows = list(
            map(Row, old.names.tolist(), row_terms(old.matrix), old.lower.tolist(), old.upper.tolist())
        )
        stays = np.ones(len(rows), bool)
        self._follower_rows.update(old.names[old.is_followers].tolist())
        for at, column, value in model.indicators:
            row = rows[at]
            if row.name in old.products:
                slack = self._new_column(self._column_names.fresh(f"{row.name}_slack"), -math.inf)
                row.terms[slack] = 1.0
                row = Row(self.row_name(row.name), {slack: 1.0}, 0.0, 0.0)
                self.indicators.append(Indicator(row, column, value))
                continue
            stays[at] = False
            if is_ranged[at]:
                [twin] = self._twins([row.name])
                if old.is_followers[at]:
                    self._follower_rows.add(twin)
                self.indicators.append(Indicator(Row(twin, row.terms, upper=row.upper), column, value))
                row.upper = math.inf
            self.indicators += [] if is_free[at] else [Indicator(row, column, value)]
        self.rows = replace(self._lines_of(rows), products=old.products).only(np.flatnonzero(stays))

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
            is_binary = self._integer[at] and (self.lower[at], self.upper[at]) == (0, 1)
            if is_binary and (weight, side.constant) in ((1, 0), (-1, 1)):
                return at, int(weight == 1)
        return None

    def _add_indicator(self, name: str, column: int, value: int, other: Affine) -> None:
        if other.span(lambda at: (self.lower[at], self.upper[at]))[0] < 0:
            self._added.append(Row(self.row_name(f"{name}_sign"), other.terms, lower=-other.constant))
        self.indicators.append(Indicator(Row(name, other.terms, upper=-other.constant), column, value))

    def _member(self, name: str, side: Affine, partner: int | None) -> int:
        """The column that equals this side: its own variable, or else a new slack."""
        if len(side.terms) == 1 and side.constant == 0:
            [(at, weight)] = side.terms.items()
            if weight == 1 and self.lower[at] == 0 and at != partner:
                return at
        slack = self._new_column(self._column_names.fresh(legal_name(name)))
        self._added.append(
            Row(self.row_name(name), side.terms | {slack: -1.0}, -side.constant, -side.constant)
        )
        return slack

    def _move_refused_bounds(self, at: int, is_followers: bool) -> None:
        """Some solvers refuse bounds that cross, or an integer's fractional ones. As a row they are read."""
        bounds = self.lower[at], self.upper[at]
        self._added.append(Row(self.row_name(f"{self.columns[at]}_bounds"), {at: 1.0}, *bounds))
        if is_followers:
            self._follower_rows.add(self._added[-1].name)
        self.lower[at], self.upper[at] = float(np.floor(min(bounds))), float(np.ceil(max(bounds)))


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


def section(title: str, lines: Iterable[str]) -> Iterator[str]:
    """A section with no lines is left out."""
    rest = iter(lines)
    if first := next(filter(None, rest), None):
        yield from (f"{title}\n", first)
        yield from rest


def _warn_of_huge_limits(model: Model) -> None:
    for part in (model.variables, model.rows):
        limits = np.abs([part.lower, part.upper])
        huge = (np.isfinite(limits) & (limits >= INFINITE_FROM)).any(axis=0)
        if huge.any():
            message = (
                f"{part.names[huge.argmax()]} has a limit of 1e20 or more, which solvers read as infinite"
            )
            warnings.warn(message, BlcWarning, stacklevel=2)
