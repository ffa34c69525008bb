"""Writes any model as .blv text that reads back as the same model, entry by entry and in the same order."""

import math
import re
import unicodedata
import warnings
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from operator import itemgetter

from blc.errors import BlcWarning, UnsupportedError
from blc.language.evaluation.functions import INFINITE_PRODUCT
from blc.language.evaluation.scope import CONSTANTS
from blc.language.syntax.parser import KEYWORDS
from blc.model import LEADER, Model, Operation
from blc.model.definitions import with_inputs
from blc.model.naming import NamePool
from blc.model.text import (
    comments,
    number,
    product_text,
    row_terms,
    signed_term,
    sum_pieces,
    term_text,
    wrapped,
)

_WORD = re.compile(r"[^\W\d]\w*")
_UNWRITABLE = re.compile(r"[\n\r\0\ud800-\udfff]|\x1a\ufeff|\A\Z")

_Statement = list[str]
"""The pieces between which a line may break."""
_Runs = deque[tuple[int, list[_Statement]]]
"""Consecutive statements of one owner."""


def blv_text(model: Model, header: Iterable[str] = ()) -> Iterator[str]:
    """The file's lines. Each entry of `header` becomes a comment."""
    if not len(model.variables):
        raise UnsupportedError("a .blv model needs a variable, and this one has none; write .lp or .mps")
    writer, gap = _Writer(model), ""
    for line in comments("#", header):
        yield line
        gap = "\n"
    for owner, statements in writer.sections():
        yield gap + writer.heading(owner)
        gap = "\n"
        for *pieces, last in statements:
            lines = wrapped([*pieces, f"{last};"], indent=" ")
            yield from lines if model.followers else (line[2:] for line in lines)


class _Writer:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.levels = _spelt(["leader", *(level.name for level in model.levels[1:])])
        self.rows = _spelt(model.rows.names)
        self.declared = _spelt(model.variables.names)
        self.columns = list(self.declared)
        for column, row in zip(model.duals.columns.tolist(), model.duals.rows.tolist(), strict=True):
            self.columns[column] = f"dual({self.rows[row]})"
        self.defined: dict[int, _Statement] = {}
        for definition in model.definitions:
            if definition.operation is Operation.NAME:
                self.defined[definition.column] = self._sum(
                    definition.arguments[0].terms, definition.arguments[0].constant
                )
            else:
                self.columns[definition.column] = term_text(definition, self.columns.__getitem__)
        # A variable may hide each built-in name of infinity; an overflow it cannot.
        free_names = (name for name in CONSTANTS if name not in model.variables.position)
        self.infinity = next(free_names, " * ".join(map(number, INFINITE_PRODUCT)).replace("+", ""))

    def heading(self, owner: int) -> str:
        if owner == LEADER:
            return "leader:\n" if self.model.followers else ""
        name, level = self.levels[owner], self.model.levels[owner]
        order = " in equilibrium" * level.in_equilibrium + f" after {self.levels[level.after]}" * (
            level.after != LEADER
        )
        return f"follower{order}:\n" if name == "`follower`" else f"follower {name}{order}:\n"

    def sections(self) -> Iterator[tuple[int, list[_Statement]]]:
        """A section is opened again wherever the order of the variables or the rows demands it."""
        variables, rows = _runs(self._declarations()), _runs(self._rows())
        for owner in range(len(self.levels)):
            pairs = self._pairs() if owner == LEADER else ()
            yield owner, [*_take(variables, owner), *self._objective(owner), *_take(rows, owner), *pairs]
        while variables or rows:
            owner = (variables or rows)[0][0]
            yield owner, [*_take(variables, owner), *_take(rows, owner)]

    def _declarations(self) -> Iterator[tuple[int, _Statement]]:
        variables = self.model.variables
        arrays = variables.owner, variables.integer, variables.lower, variables.upper
        kinds = zip(*(array.tolist() for array in arrays), strict=True)
        # Each defined variable has a statement of its own.
        declared = [
            ((*kind, column if column in self.defined else None), self.declared[column])
            for column, (kind, is_shown) in enumerate(zip(kinds, self.model.shown.tolist(), strict=True))
            if is_shown
        ]
        for (owner, *kind, defined), run in groupby(declared, itemgetter(0)):
            *names, last = (name for _, name in run)
            ending = (
                [f"{last} {_attributes(*kind)}".rstrip()]
                if defined is None
                else [f"{last} =", *self.defined[defined]]
            )
            yield owner, ["var", *(f"{name}," for name in names), *ending]

    def _objective(self, owner: int) -> Iterator[_Statement]:
        objective = self.model.levels[owner].objective
        products, names = objective.products, self.columns
        costs = dict(zip(objective.columns.tolist(), objective.weights.tolist(), strict=True))
        if owner == LEADER:
            costs |= dict.fromkeys(self._unused_duals(), 0.0)
        places = zip(products.first.tolist(), products.second.tolist(), strict=True)
        factors = (product_text(names[i], names[j]) for i, j in places)
        quadratic = map(signed_term, products.weights.tolist(), factors)
        label = [f"{_spelt([objective.name])[0]}:"] if objective.name else []
        yield [objective.sense.value, *label, *self._sum(costs, objective.constant, quadratic)]

    def _unused_duals(self) -> list[int]:
        """Only its use makes a declared variable a multiplier."""
        model = self.model
        if not len(model.duals):
            return []
        objective, matrices = model.objective, (model.rows.matrix, model.pairs.left, model.pairs.right)
        used = {*objective.columns, *objective.products.first, *objective.products.second}
        used.update(*(matrix.indices for matrix in matrices))
        used = with_inputs(model, [*used, *self.defined])
        return [column for column in model.duals.columns.tolist() if column not in used]

    def _rows(self) -> Iterator[tuple[int, _Statement]]:
        rows = self.model.rows
        parts = (
            self.rows,
            rows.owner.tolist(),
            row_terms(rows.matrix),
            rows.lower.tolist(),
            rows.upper.tolist(),
        )
        premises = {row: f" {self.columns[at]} = {value} ==>" for row, at, value in self.model.indicators}
        for row, (name, owner, terms, lower, upper) in enumerate(zip(*parts, strict=True)):
            yield owner, [f"{name}:{premises.get(row, '')}", *self._between(lower, self._sum(terms), upper)]

    def _between(self, lower: float, body: _Statement, upper: float) -> _Statement:
        if lower == upper:
            return [*body, f"= {number(lower)}"]
        if lower == -math.inf:
            return [*body, f"<= {self.infinity if upper == math.inf else number(upper)}"]
        if upper == math.inf:
            return [*body, f">= {number(lower)}"]
        return [f"{number(lower)} <=", *body, f"<= {number(upper)}"]

    def _pairs(self) -> Iterator[_Statement]:
        pairs = self.model.pairs
        lefts = map(self._sum, row_terms(pairs.left), pairs.left_constant.tolist())
        rights = map(self._sum, row_terms(pairs.right), pairs.right_constant.tolist())
        for name, left, right in zip(_spelt(pairs.names), lefts, rights, strict=True):
            yield [f"{name}: 0 <=", *left, "complements", *right, ">= 0"]

    def _sum(
        self, terms: dict[int, float], constant: float = 0.0, products: Iterable[str] = ()
    ) -> _Statement:
        return sum_pieces(
            [*(signed_term(weight, self.columns[at]) for at, weight in terms.items()), *products], constant
        )


def _attributes(integer: bool, lower: float, upper: float) -> str:
    if integer and (lower, upper) == (0, 1):
        return "binary"
    bounds = [("=", lower)] if lower == upper else [(">=", lower), ("<=", upper)]
    limits = [f"{sign} {number(limit)}" for sign, limit in bounds if math.isfinite(limit)]
    return ", ".join(["integer", *limits] if integer else limits)


def _runs(statements: Iterable[tuple[int, _Statement]]) -> _Runs:
    return deque((owner, [item for _, item in run]) for owner, run in groupby(statements, itemgetter(0)))


def _take(runs: _Runs, owner: int) -> list[_Statement]:
    return runs.popleft()[1] if runs and runs[0][0] == owner else []


def _spelt(names: Sequence[str]) -> list[str]:
    """Distinct names, in backticks where they need them. Only what fits on no line is changed."""
    pool, seen, written = NamePool(names), set(), []
    for name in names:
        # The reader composes accents, which could make two names one.
        legible = unicodedata.normalize("NFC", _UNWRITABLE.sub("_", name))
        written.append(name if name == legible and name not in seen else pool.fresh(legible))
        seen.add(name)
    if changed := next((pair for pair in zip(names, written, strict=True) if pair[0] != pair[1]), None):
        message = f"a .blv file cannot hold the name {changed[0]!r}; it is written as {changed[1]!r}"
        warnings.warn(message, BlcWarning, stacklevel=2)
    return list(map(_quoted, written))


def _quoted(name: str) -> str:
    return name if _WORD.fullmatch(name) and name not in KEYWORDS else "`" + name.replace("`", "``") + "`"
