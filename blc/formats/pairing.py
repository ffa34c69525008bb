"""Finishes a draft: its sets and the leader's indicator rows become complementarity pairs."""

import math
from collections import ChainMap
from collections.abc import Container, Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from blc.errors import InputError, ModelError
from blc.formats.draft import Column, Draft, Indicator, Pair, Row, Sos, Terms, least
from blc.formats.general_constraints import add_terms
from blc.model import Affine, Indicators, Model
from blc.model.naming import NamePool


def finish(draft: Draft, of_followers: Container[str] = ()) -> Model:
    """The indicator rows that are named in `of_followers` stay rows under a binary."""
    if draft.has_terms:
        add_terms(draft)
    orders = [_second_type(draft, sos) for sos in draft.sets if sos.type == 2]
    kept = [indicator for indicator in draft.indicators if indicator.row.name in of_followers]
    pairing = _Pairing(draft, of_followers)
    pairing.pairs += chain.from_iterable(orders)
    for sos in draft.sets:
        if sos.type == 1:
            pairing.add_set(sos)
    for indicator in draft.indicators:
        column = draft.columns[indicator.column]
        if not (column.integer and column.lower >= 0 and column.upper <= 1):
            raise draft.source.error(
                f"the indicator '{column.name}' is not a binary variable", indicator.line
            )
        if indicator.row.name not in of_followers:
            pairing.add_indicator(indicator)
    try:
        model = draft.model(pairing.columns, pairing.rows, pairing.pairs)
    except ModelError as error:  # finite terms may add up to an infinite one
        raise InputError(str(error), draft.source.file) from None
    if not kept:
        return model
    place = {name: row for row, name in enumerate(model.rows.names)}
    switches = [(place[each.row.name], each.column, each.value) for each in kept]
    return replace(model, indicators=Indicators(*np.array(switches).T))


def _second_type(draft: Draft, sos: Sos) -> list[Pair]:
    sizes = [
        draft.pool.absolute(Affine.of(at)).terms for at in sorted(sos.members, key=sos.members.__getitem__)
    ]
    return [Pair(sos.name, left, right) for left, right in _halves(sizes, shared=1)]


class _Pairing:
    def __init__(self, draft: Draft, of_followers: Container[str]) -> None:
        conditional = {it.row.name for it in draft.indicators if it.row.name not in of_followers}
        self.columns = list(draft.columns)
        self.rows = [row for row in draft.rows if row.name not in conditional]
        self.pairs: list[Pair] = []
        self.parts: dict[int, tuple[int, int]] = {}
        self.column_names = NamePool(draft.position)
        self.row_names = NamePool(row.name for row in self.rows)

    def add_set(self, sos: Sos) -> None:
        sizes = [self._size(at) for at in sos.members]
        self.pairs += [Pair(sos.name, left, right) for left, right in _halves(sizes)]

    def _size(self, at: int) -> Terms:
        """Something nonnegative that can be zero exactly where the column is."""
        column = self.columns[at]
        if not column.lower < 0 < column.upper:
            return {at: 1.0 if column.lower >= 0 else -1.0}
        if at not in self.parts:
            plus, minus = self.parts[at] = len(self.columns), len(self.columns) + 1
            for part, most in (("plus", column.upper), ("minus", -column.lower)):
                self.columns.append(Column(self.column_names.fresh(f"{column.name}_{part}"), upper=most))
            name = self.row_names.fresh(f"{column.name}_parts")
            self.rows.append(Row(name, {at: 1.0, plus: -1.0, minus: 1.0}, 0.0, 0.0))
        return dict.fromkeys(self.parts[at], 1.0)

    def add_indicator(self, indicator: Indicator) -> None:
        row = indicator.row
        active = Affine({indicator.column: 1.0}) if indicator.value else Affine({indicator.column: -1.0}, 1.0)
        for excess in (Affine(row.terms, -row.upper), Affine(row.terms, -row.lower).negated()):
            if math.isfinite(excess.constant) and least(excess.negated(), self.columns) < 0:
                self.pairs.append(Pair(row.name, active, self._positive_part(row.name, excess)))

    def _positive_part(self, name: str, excess: Affine) -> Affine:
        """Something nonnegative that can be zero exactly where `excess <= 0`."""
        if least(excess, self.columns) >= 0:
            return excess
        slack = len(self.columns)
        self.columns.append(Column(self.column_names.fresh(f"{name}_slack")))
        self.rows.append(
            Row(self.row_names.fresh(name), excess.terms | {slack: -1.0}, upper=-excess.constant)
        )
        return Affine({slack: 1.0})


def _halves(sizes: list[Terms], shared: int = 0) -> Iterator[tuple[Affine, Affine]]:
    """One half of a set is all zero, and so on within each half. In a set of type 2 they share a member."""
    if len(sizes) > 1 + shared:
        middle = len(sizes) // 2
        yield Affine(dict(ChainMap(*sizes[:middle]))), Affine(dict(ChainMap(*sizes[middle + shared :])))
        yield from _halves(sizes[: middle + shared], shared)
        yield from _halves(sizes[middle:], shared)
