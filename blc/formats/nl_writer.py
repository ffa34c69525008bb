"""AMPL's `.nl` format, as Gay (2005) describes it in "Writing .nl Files".

Few solvers that read it take pairs, so a pair becomes two rows for its signs and one for its product. A
maximum is written with `abs`, for the same reason.
"""

import math
import textwrap
from collections.abc import Iterator, Sequence
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np

from blc.formats.names import legal_name, written_names
from blc.model import Affine, Definition, Model, Operation, Sense
from blc.model.affine import row_of
from blc.model.algebra import as_affine
from blc.model.atoms import Power
from blc.model.definitions import is_decision, used_by
from blc.model.naming import NamePool
from blc.model.text import comments, number
from blc.model.views import affine_pairs

_LARGEST_TREE = 200  # a term with more nodes gets a variable and a row
_LONGEST_COMMENT = 70
_FUNCTIONS = {"sin": "o41", "log": "o43", "exp": "o44", "cos": "o46"}

_Tree = list[str | int]
"""In prefix notation. A number is a column of the model."""


class _Function(NamedTuple):
    name: str
    linear: dict[int, float]
    tree: _Tree
    lower: float = -math.inf
    upper: float = math.inf

    @property
    def curved(self) -> set[int]:
        return {node for node in self.tree if isinstance(node, int)}


class NlFile:
    """Of a flat model with one level."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._names = written_names(model)
        self._trees: dict[int, _Tree] = {}
        self._columns = np.flatnonzero(is_decision(model)).tolist()
        self._rows: list[_Function] = []
        is_used = used_by(model, [0])
        for definition in model.definitions:
            if is_used[definition.column]:
                self._add_term(definition)
        self._add_rows()
        self._objective = self._function("objective", as_affine(model.objective))
        self._rows.sort(key=lambda row: not row.curved)
        in_rows = set[int]().union(*(row.curved for row in self._rows))
        in_objective = self._objective.curved
        self._groups = [in_rows & in_objective, in_rows - in_objective, in_objective - in_rows]
        self._groups.append(set(self._columns) - in_rows - in_objective)
        variables = model.variables
        self._kinds = (variables.integer * (2 - variables.binary)).tolist()
        self._columns = [
            at for group in self._groups for at in sorted(group, key=lambda at: (self._kinds[at], at))
        ]
        self._place = {column: place for place, column in enumerate(self._columns)}

    def column_names(self) -> Iterator[str]:
        return (f"{self._names.variables[at]}\n" for at in self._columns)

    def row_names(self) -> Iterator[str]:
        pool = NamePool()
        return (f"{pool.fresh(legal_name(row.name))}\n" for row in (*self._rows, self._objective))

    def lines(self, header: Sequence[str] = ()) -> Iterator[str]:
        """Only the ends of its first lines can hold comments, so the header is cut to fit there."""
        remarks = [line.rstrip() for line in comments("", header)]
        remarks = [
            part
            for line in remarks
            for part in textwrap.wrap(line.strip(), _LONGEST_COMMENT)
            if part.isascii()
        ]
        for counts, remark in zip(self._counts(), chain(remarks, repeat("")), strict=False):
            yield f"{counts}\t# {remark}\n" if remark else f"{counts}\n"
        yield from (f"{line}\n" for line in self._segments())

    def _add_term(self, term: Definition) -> None:
        arguments = [self._tree(argument) for argument in term.arguments]
        if term.operation is Operation.PRODUCT:
            tree: _Tree = ["o2", *arguments[0], *arguments[1]]
        elif isinstance(term.atom, Power):
            tree = ["o5", *arguments[0], f"n{number(float(term.atom.exponent))}"]
        elif term.atom:
            tree = [_FUNCTIONS[term.atom.name], *arguments[0]]
        else:
            tree = _largest(arguments)
        if len(tree) <= _LARGEST_TREE:
            self._trees[term.column] = tree
            return
        self._columns.append(term.column)
        self._rows.append(_Function("term", {term.column: -1.0}, tree, 0.0, 0.0))

    def _tree(self, function: Affine) -> _Tree:
        parts: list[_Tree] = [
            [*(["o2", f"n{number(weight)}"] if weight != 1 else []), *self._trees.get(at, [at])]
            for at, weight in function.terms.items()
        ]
        parts += [[f"n{number(function.constant)}"]] * bool(function.constant or not parts)
        start: _Tree = ["o54", str(len(parts))] if len(parts) > 2 else ["o0"] if len(parts) == 2 else []
        return start + [node for part in parts for node in part]

    def _function(
        self, name: str, function: Affine, lower: float = -math.inf, upper: float = math.inf
    ) -> _Function:
        linear = {at: weight for at, weight in function.terms.items() if at not in self._trees}
        rest = Affine(
            {at: weight for at, weight in function.terms.items() if at in self._trees}, function.constant
        )
        return _Function(name, linear, self._tree(rest), lower, upper)

    def _add_rows(self) -> None:
        rows = self._model.rows
        for at, name in enumerate(rows.names):
            self._rows.append(
                self._function(name, row_of(rows.matrix, at), rows.lower.item(at), rows.upper.item(at))
            )
        for name, left, right in affine_pairs(self._model):
            for suffix, side in (("left", left), ("right", right)):
                self._rows.append(self._function(f"{name}_{suffix}", Affine(side.terms), -side.constant))
            self._rows.append(_Function(name, {}, ["o2", *self._tree(left), *self._tree(right)], upper=0.0))

    def _counts(self) -> Iterator[str]:
        rows, objective = self._rows, self._objective
        both, in_rows, in_objective, linear = self._groups
        ranges = sum(-math.inf < row.lower < row.upper < math.inf for row in rows)
        curved = len(both) + len(in_rows)
        kinds = [self._kinds[at] for at in linear]
        integers = [sum(self._kinds[at] > 0 for at in group) for group in self._groups[:3]]
        lines = [
            (len(self._columns), len(rows), 1, ranges, sum(row.lower == row.upper for row in rows)),
            (sum(bool(row.curved) for row in rows), int(bool(objective.curved))),
            (0, 0),
            (curved, curved + len(in_objective) if in_objective else len(both), len(both)),
            (0, 0, 0, 1),
            (kinds.count(1), kinds.count(2), *integers),
            (sum(len(self._entries(row)) for row in rows), len(self._entries(objective))),
            (0, 0),
            (0, 0, 0, 0, 0),
        ]
        yield "g3 1 1 0"
        yield from (" " + " ".join(map(str, line)) for line in lines)

    def _entries(self, function: _Function) -> list[tuple[int, float]]:
        weights = dict.fromkeys(function.curved, 0.0) | function.linear
        return sorted((self._place[at], weight) for at, weight in weights.items())

    def _segments(self) -> Iterator[str]:
        variables = self._model.variables
        for at, row in enumerate(self._rows):
            yield from (f"C{at}", *self._nodes(row.tree))
        yield f"O0 {int(self._model.objective.sense is Sense.MAXIMIZE)}"
        yield from self._nodes(self._objective.tree)
        if self._rows:
            yield from ("r", *(_limits(row.lower, row.upper) for row in self._rows))
        yield from (
            "b",
            *(_limits(variables.lower.item(at), variables.upper.item(at)) for at in self._columns),
        )
        entries = [self._entries(row) for row in self._rows]
        counts = np.bincount([place for line in entries for place, _ in line], minlength=len(self._columns))
        yield from (f"k{len(self._columns) - 1}", *map(str, np.cumsum(counts)[:-1].tolist()))
        titles = [f"J{at}" for at in range(len(entries))]
        for title, line in zip([*titles, "G0"], [*entries, self._entries(self._objective)], strict=True):
            if line:
                yield from (f"{title} {len(line)}", *(f"{place} {number(weight)}" for place, weight in line))

    def _nodes(self, tree: _Tree) -> Iterator[str]:
        return (node if isinstance(node, str) else f"v{self._place[node]}" for node in tree)


def _largest(pieces: list[_Tree]) -> _Tree:
    if len(pieces) == 1:
        return pieces[0]
    first, second = _largest(pieces[: len(pieces) // 2]), _largest(pieces[len(pieces) // 2 :])
    return ["o2", "n0.5", "o54", "3", *first, *second, "o15", "o1", *first, *second]


def _limits(lower: float, upper: float) -> str:
    if lower == upper:
        return f"4 {number(lower)}"
    if lower == -math.inf:
        return "3" if upper == math.inf else f"1 {number(upper)}"
    return f"2 {number(lower)}" if upper == math.inf else f"0 {number(lower)} {number(upper)}"
