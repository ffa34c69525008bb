"""Sets, params, variables, rows and objectives in bulk. Each call says whether it has succeeded.

`levels` are members of one section: a single one, or all of them.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from blc.language.bulk.atoms import Index, Irregular
from blc.language.bulk.batches import Batch, interleaved, spread
from blc.language.bulk.frames import Data, require
from blc.language.bulk.loops import Loops, Visits
from blc.language.bulk.tables import Keys
from blc.language.bulk.terms import Entries, Expressions, in_turn
from blc.language.evaluation.columns import Names, VariableTable
from blc.language.evaluation.conditions import RELATIONS
from blc.language.evaluation.definitions import Definition
from blc.language.evaluation.expressions import compile_value
from blc.language.evaluation.rows import RowBuffer, limits_of
from blc.language.evaluation.scope import Scope
from blc.language.evaluation.sets import compile_set, is_literal
from blc.language.evaluation.store import Store
from blc.language.evaluation.symbols import SUFFIXES, Section, Symbol
from blc.language.evaluation.values import Atom, Key, Members
from blc.language.limits.workload import Use
from blc.language.syntax.nodes import Goal, Node, within_limits
from blc.limits import LARGEST_COEFFICIENT
from blc.model import Flags, Floats, Objective, Sense
from blc.model.many_objectives import Terms, objectives_of

_ROWS_WORTH_ARRAYS = 150

Levels = Sequence[Key]
_Limits = Sequence[float | Floats]


class _Rows(NamedTuple):
    symbol: Symbol
    node: Node
    batch: Batch
    entries: Entries


class Bulk:
    def __init__(self, store: Store) -> None:
        self._store, self._workload, self._data = store, store.shared.workload, Data(store)
        self._loops = Loops(self._data)
        self._expressions = Expressions(self._data, self._loops)
        self._declined: set[Hashable] = set()

    def _attempt(self, what: Hashable, levels: Levels, build: Callable[[], None]) -> bool:
        """What is small or irregular for one follower is not tried for the next."""
        if (mark := (what, len(levels))) in self._declined:
            return False
        before, products = self._loops.rows, self._workload.products.used
        try:
            with np.errstate(all="ignore"):
                build()
        except Irregular:
            self._declined.add(mark)
            self._workload.products.used = products
            return False
        if self._loops.rows - before < _ROWS_WORTH_ARRAYS:
            self._declined.add(mark)
        return True

    def _visits(self, symbol: Symbol, levels: Levels) -> tuple[Visits, Scope]:
        loop = self._store.loop(symbol)
        visits = self._loops.visits(loop, self._data.frame(symbol.section, levels))
        require(visits.frame.size)
        return visits, loop.scope

    def _batch(
        self, symbol: Symbol, levels: Levels, visits: Visits, *parts: Floats | Flags, suffix: str = ""
    ) -> Batch:
        prefixes = self._store.prefixes(symbol, levels)
        names = self._data.atoms.names(prefixes, visits.origins, visits.key, suffix)
        return Batch(visits.origins, names, parts)

    def data(self, symbol: Symbol, levels: Levels) -> bool:
        """A set that is one loop, or a param with a formula or a column."""
        node = symbol.operand("=")
        if node is None or symbol.changes or node.kind == "frame" or self._store.has_table(symbol, levels):
            return False
        if symbol.kind == "set":
            is_loop = node.kind == "braces" or (node.kind == "iterated" and node.value == "setof")
            is_plain = is_loop and not symbol.indexing and len(symbol.attributes) == len(levels) == 1
            return is_plain and self._attempt(symbol, levels, lambda: self._set(symbol, levels, node))
        is_many = bool(symbol.indexing) or len(levels) > 1
        return is_many and self._attempt(symbol, levels, lambda: self._param(symbol, levels, node))

    def _set(self, symbol: Symbol, levels: Levels, node: Node) -> None:
        scope, is_image = self._store.scope(symbol.section), node.kind == "iterated"
        require(symbol.name not in node.names())
        require(is_image or not (Definition(symbol, scope).is_data or is_literal(node, scope)))
        self._data.once(compile_set, node, scope)  # for the faults that need no value to be seen
        loop = scope.loop(node.children[0] if is_image else node, Use.SET)
        frame, _, key = self._loops.visits(loop, self._data.frame(symbol.section, levels))
        require(frame.size)
        if is_image:
            key = self._data.key(node.children[1:], loop.scope, frame)
            first = np.sort(np.unique(Index(key, frame.size).codes, return_index=True)[1])
            key = [component[first] for component in key]
        require(not self._store.has_table(symbol, levels))
        members = Members(self._data.atoms.keys(key))
        self._workload.entries.use(1 + len(members.keys), node)
        self._workload.components.check(members.dimension, node)
        members.is_named, members.arrays = True, Keys(key, len(members.keys))
        self._store.set_entries(symbol, levels[0], {(): members})

    def _param(self, symbol: Symbol, levels: Levels, node: Node) -> None:
        require(
            node.kind not in ("list", "braces") and symbol.name not in node.names() and not symbol.is_sparse
        )
        visits, scope = self._visits(symbol, levels)
        frame, listed = visits.frame, None
        if node.kind == "column":
            listed = self._column(symbol, node, visits)
            values = self._data.atoms.array(listed)
        else:
            self._data.once(compile_value, node, scope)
            values = self._data.values(node, scope, frame)
            require(not np.isnan(values).any())
        for word, attribute in symbol.attributes.items():
            if word in RELATIONS and word != "=":
                limits = self._data.values(attribute.children[0], scope, frame)
                require(not np.isnan(limits + values).any() and np.all(RELATIONS[word](values, limits)))
            else:
                require(word in ("=", "symbolic") or (word == "integer" and (values % 1 == 0).all()))
        require(not self._store.has_table(symbol, levels))
        self._workload.entries.use(frame.size, symbol.place)
        self._data.tables.keep(symbol, levels, visits.origins, visits.key, values, listed)

    def _column(self, symbol: Symbol, node: Node, visits: Visits) -> list[Atom]:
        own = symbol.indexing.children[0] if symbol.indexing and len(symbol.indexing.children) == 1 else node
        is_of_table = own.kind == "members" and len(own.value.keys) == visits.frame.size
        require(visits.key)
        keys = list(own.value.keys) if is_of_table else self._data.atoms.keys(visits.key)
        listed = list(node.value.values() if keys == list(node.value) else map(node.value.get, keys))
        require(None not in listed)
        return listed

    def variables(self, symbols: Sequence[Symbol], levels: Levels, owner: int, table: VariableTable) -> bool:
        """`owner` is that of the first level."""

        def build() -> None:
            visits, batches = zip(*(self._bounded(symbol, levels) for symbol in symbols), strict=True)
            whole, places = interleaved(batches, range(len(batches)))
            first = table.extend(
                whole.names, owner + whole.levels, spread([it.place for it in symbols], places), *whole.parts
            )
            for symbol, (_, of_level, key), own in zip(symbols, visits, places, strict=True):
                self._workload.entries.use(len(own), symbol.place)
                self._data.tables.keep(symbol, levels, of_level, key, first + own)

        is_many = len(levels) > 1 or all(symbol.indexing for symbol in symbols)
        is_plain = is_many and not any(symbol.is_defined for symbol in symbols)
        return is_plain and self._attempt(tuple(symbols), levels, build)

    def _bounded(self, symbol: Symbol, levels: Levels) -> tuple[Visits, Batch]:
        with within_limits(symbol.place):
            visits, scope = self._visits(symbol, levels)
            frame, is_binary = visits.frame, "binary" in symbol.attributes
            lower, upper = (
                np.full(frame.size, it) for it in ((0.0, 1.0) if is_binary else (-math.inf, math.inf))
            )
            for side, limits, is_tighter in ((">=", lower, np.greater), ("<=", upper, np.less)):
                for found in (self._data.numbers(node, scope, frame) for node in symbol.fixed_bounds(side)):
                    np.copyto(limits, found, where=is_tighter(found, limits))
            require((lower < math.inf).all() and (upper > -math.inf).all())
            integer = np.full(frame.size, is_binary or "integer" in symbol.attributes)
            return visits, self._batch(symbol, levels, visits, lower, upper, integer)

    def rows(
        self, symbols: Sequence[Symbol], levels: Levels, owner: int, known: Names, buffer: RowBuffer
    ) -> bool:
        """Of rows, and of variables whose bounds are rows. `owner` is that of the first level."""

        def build() -> None:
            made = [each for symbol in symbols for each in self._rows_of(symbol, levels)]
            sources, nodes, batches, terms = zip(*made, strict=True)
            whole, places = interleaved(batches, [sources.index(source) for source in sources])
            for source, node, own, entries in zip(sources, nodes, places, terms, strict=True):
                self._workload.terms.use(len(entries.rows), node)
                self._workload.entries.use(len(own), source.place)
            entries = in_turn([it._replace(rows=own[it.rows]) for it, own in zip(terms, places, strict=True)])
            known.extend(whole.names, owner + whole.levels, spread([it.place for it in sources], places))
            buffer.extend(spread(nodes, places), entries.rows, entries.columns, entries.weights, *whole.parts)

        is_plain = all(it.kind != "pair" and it.premise is None and not it.is_defined for it in symbols)
        return is_plain and self._attempt(tuple(symbols), levels, build)

    def _rows_of(self, symbol: Symbol, levels: Levels) -> list[_Rows]:
        """Each entry makes one row, or one for each side that holds variables."""
        with within_limits(symbol.place):
            require(symbol.indexing or len(levels) > 1 or any(map(_has_a_sum, symbol.sides)))
            visits, scope = self._visits(symbol, levels)
            frame, ones = visits.frame, np.ones(visits.frame.size)
            side = partial(self._expressions.entries, scope=scope, frame=frame)

            def row(node: Node, parts: list[Entries], limits: _Limits, suffix: str = "") -> _Rows:
                entries, constants = in_turn(parts).linear(frame.size)
                lower, upper = (limit - constants for limit in limits)
                require((lower < math.inf).all() and (upper > -math.inf).all())
                batch = self._batch(symbol, levels, visits, lower, upper, suffix=suffix)
                return _Rows(symbol, node, batch, entries)

            if symbol.kind == "var":
                columns = self._data.tables.values(symbol, levels).astype(np.int64)
                own = Entries.of(np.arange(frame.size), columns, ones)
                bounds = {sign: symbol.attributes[sign].children[0] for sign in symbol.bound_rows}
                return [
                    row(bound, [own, side(bound, scales=-ones)], limits_of(sign), SUFFIXES[sign])
                    for sign, bound in bounds.items()
                ]
            node = symbol.sides[0]
            if len(node.children) == 2:
                left, right = node.children
                return [
                    row(node, [side(left, scales=ones), side(right, scales=-ones)], limits_of(node.value[0]))
                ]
            first, middle, last = node.children if node.value[0] == "<=" else node.children[::-1]
            if len(symbol.suffixes) == 1:
                limits = [self._data.numbers(end, scope, frame) for end in (first, last)]
                return [row(node, [side(middle, scales=ones)], limits)]
            return [
                row(
                    node,
                    [side(middle, scales=ones), side(end, scales=-ones)],
                    limits_of(sign),
                    SUFFIXES[sign],
                )
                for end, sign in ((first, ">="), (last, "<="))
            ]

    def objectives(self, section: Section, goal: Goal, levels: Levels) -> list[Objective] | None:
        made: list[Objective] = []

        def build() -> None:
            require(len(levels) > 1 or _has_a_sum(goal.body))
            frame, scope = self._data.frame(section, levels), self._store.scope(section)
            entries = self._expressions.entries(goal.body, scope, frame, np.ones(frame.size))
            linear, products, constants = entries.apart(frame.size)
            require(np.abs(entries.weights).sum() < LARGEST_COEFFICIENT)
            self._workload.terms.use(len(linear.rows), goal.place)
            terms = (
                Terms(linear.rows, linear.columns[None], linear.weights),
                Terms(products.rows, np.array([products.columns, products.partners]), products.weights),
            )
            made.extend(objectives_of(Sense(goal.sense), goal.name, constants, *terms))

        return made if self._attempt(goal.body, levels, build) else None


def _has_a_sum(node: Node) -> bool:
    """And is not mostly written out, term by term."""
    parts = [part.kind for part in node.walk()]
    return "iterated" in parts and len(parts) < 200 * parts.count("iterated")
