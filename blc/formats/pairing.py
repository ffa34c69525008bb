"""Finishes a draft: its SOS1 sets and indicator rows become complementarity pairs."""

import math
from collections import ChainMap
from collections.abc import Iterator

from blc.errors import InputError, ModelError
from blc.formats.draft import Affine, Column, Draft, Indicator, Pair, Row, Sos, Terms
from blc.model import Model
from blc.model.naming import NamePool


def finish(draft: Draft) -> Model:
    pairing = _Pairing(draft)
    for sos in draft.sets:
        pairing.add_set(sos)
    for indicator in draft.indicators:
        pairing.add_indicator(indicator)
    try:
        return draft.model(pairing.columns, pairing.rows, pairing.pairs)
    except ModelError as error:  # finite terms may add up to an infinite one
        raise InputError(str(error), draft.source.file) from None


class _Pairing:
    def __init__(self, draft: Draft) -> None:
        conditional = {indicator.row.name for indicator in draft.indicators}
        self.source = draft.source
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
        column, row = self.columns[indicator.column], indicator.row
        if not (column.integer and column.lower >= 0 and column.upper <= 1):
            raise self.source.error(f"the indicator '{column.name}' is not a binary variable", indicator.line)
        active = Affine({indicator.column: 1.0}) if indicator.value else Affine({indicator.column: -1.0}, 1.0)
        for excess in (Affine(row.terms, -row.upper), Affine(row.terms, -row.lower).negated()):
            if math.isfinite(excess.constant) and excess.negated().least(self.columns) < 0:
                self.pairs.append(Pair(row.name, active, self._positive_part(row.name, excess)))

    def _positive_part(self, name: str, excess: Affine) -> Affine:
        """Something nonnegative that can be zero exactly where `excess <= 0`."""
        if excess.least(self.columns) >= 0:
            return excess
        slack = len(self.columns)
        self.columns.append(Column(self.column_names.fresh(f"{name}_slack")))
        self.rows.append(
            Row(self.row_names.fresh(name), excess.terms | {slack: -1.0}, upper=-excess.constant)
        )
        return Affine({slack: 1.0})


def _halves(sizes: list[Terms]) -> Iterator[tuple[Affine, Affine]]:
    """One half of a set is all zero, and so on within each half: k - 1 pairs for k members."""
    if len(sizes) > 1:
        left, right = sizes[: len(sizes) // 2], sizes[len(sizes) // 2 :]
        yield Affine(dict(ChainMap(*left))), Affine(dict(ChainMap(*right)))
        yield from _halves(left)
        yield from _halves(right)
