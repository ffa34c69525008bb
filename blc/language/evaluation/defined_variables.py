"""`var total = ...`: a name for an expression, which takes its place wherever it is used."""

import math
from functools import cache

from blc.language.evaluation.columns import VariableTable
from blc.language.evaluation.store import Store
from blc.language.evaluation.symbols import Symbol
from blc.language.evaluation.terms import Emit, Expression, TermCompiler, Terms
from blc.language.evaluation.values import Key
from blc.language.syntax.nodes import within_limits
from blc.model import Affine, Definition, Operation
from blc.model.subscripts import subscripted


class DefinedVariables:
    def __init__(self, store: Store, variables: VariableTable) -> None:
        self._store, self._variables = store, variables
        self._compiler = TermCompiler(Terms(), variables)
        self._columns: list[tuple[Symbol, Key, Key, int]] = []
        self._emit = cache(self._compiled)

    def declare(self, symbol: Symbol, level: Key, owner: int) -> None:
        store, workload = self._store, self._store.shared.workload
        if flag := symbol.attributes.get("integer") or symbol.attributes.get("binary"):
            raise flag.error(
                f"a defined variable cannot be {flag.value}; declare it without =, and write the equation "
                "as a row"
            )
        domain = {key: dict(env) for key, env in store.entries(symbol, level)}
        workload.entries.use(len(domain), symbol.place)
        for key in domain:
            name = subscripted(store.prefix(symbol, level), key)
            column = self._variables.add(name, owner, symbol.place, -math.inf, math.inf, False)
            self._columns.append((symbol, level, key, column))

        def compute(key: Key) -> Expression:
            terms, products, constant = self._compiler.evaluated(self._emit(symbol), domain[key])
            workload.terms.use(len(terms), symbol.place)
            workload.products.use(len(products), symbol.place)
            return Expression(list(Affine.summed(terms).terms.items()), products, constant)

        store.set_expressions(symbol, level, domain, compute)

    def definitions(self) -> list[Definition]:
        """Once all variables are declared."""
        found = []
        for symbol, level, key, column in self._columns:
            table = self._store.table(symbol, level, symbol.place)
            with within_limits(symbol.place):
                self._store.shared.pending.compute(table, key)
            function = self._compiler.affine(table[key], symbol.place)
            if math.isinf(function.constant):
                raise symbol.place.error(f"{self._variables.name_of(column)} has an infinite constant")
            found.append(Definition(column, Operation.NAME, (function,)))
        return found

    def _compiled(self, symbol: Symbol) -> Emit:
        return self._compiler.compile(symbol.attributes["="].children[0], self._store.loop(symbol).scope)
