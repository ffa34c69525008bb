"""From the declarations to the arrays of a `Model`."""

import itertools
import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blc.language.bulk.declarations import Bulk, Levels
from blc.language.evaluation.columns import Names, VariableTable
from blc.language.evaluation.defined_variables import DefinedVariables
from blc.language.evaluation.rows import AddRow, RowBuffer, refuse_if_run_together, suffixes_of
from blc.language.evaluation.scope import Scope
from blc.language.evaluation.store import Store
from blc.language.evaluation.symbols import SUFFIXES, Program, Section, Symbol
from blc.language.evaluation.terms import Emit, TermCompiler, Terms, has_variable
from blc.language.evaluation.values import LEVEL, Env, Key, error_at, shown
from blc.language.limits.coefficients import unfit_error, unfit_term
from blc.language.limits.depth import check_depth, stack_deepened
from blc.language.limits.survey import survey
from blc.language.syntax.nodes import Goal, Node, within_limits
from blc.model import LEADER, Duals, Indicators, Level, Model, Objective, Pairs, Products, Rows, Sense
from blc.model.complementarity import Sides, as_rows
from blc.model.definitions import with_inputs, with_owned_terms
from blc.model.subscripts import subscripted
from blc.words import suggestion

_FOLLOWERS_WORTH_ARRAYS = 20


def build_model(program: Program, name: str) -> Model:
    check_depth(program)
    with stack_deepened():
        return _Builder(program).build(name)


class _Builder:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.store = Store(program)
        self.shared = self.store.shared
        self.workload = self.shared.workload
        self._first_owners: dict[Section, int] = {}
        self.variables, self.rows, self.pairs = VariableTable(program.leader.place), Names(), Names()
        self.body, self.left, self.right = (RowBuffer(self.variables) for _ in range(3))
        self.goal_terms = Terms()
        self.defined = DefinedVariables(self.store, self.variables)
        self.bulk = Bulk(self.store)
        self.indicators: list[tuple[int, int, int]] = []
        buffers = self.body.terms, self.left.terms, self.right.terms, self.goal_terms
        self.workload.buffers += [terms.weights for terms in buffers]

    def build(self, name: str) -> Model:
        survey(self.program, self.workload)
        self._each(self._symbols("set", "param"), self._evaluate, self._data_in_bulk, by_member=False)
        level_names = self._number_levels()
        orders = [order for section in self.program.sections.values() for order in self._orders(section)]
        self._each(self._symbols("var"), self._add_variables, self._variables_in_bulk)
        for symbol in self.program.symbols:
            if symbol.kind == "row" and len(symbol.sides[0].children) > 2:
                with within_limits(symbol.place):
                    symbol.suffixes = suffixes_of(symbol.sides[0], self.store.loop(symbol).scope)
        named = self.defined.definitions()
        with_rows = [it for it in self._symbols("var", "row", "pair") if it.sides or it.bound_rows]
        self._each(with_rows, self._add_rows, self._rows_in_bulk)
        objectives = [
            goal for section in self.program.sections.values() for goal in self._objectives(section)
        ]
        variables, rows, pairs = self.variables.finished(), self.rows.finished(), self.pairs.finished()
        names, dual_columns = variables.names, self.variables.duals
        owner, lower, upper = _arrays(self.rows.owner, self.body.lower, self.body.upper)
        duals = sorted(dual_columns, key=dual_columns.__getitem__)
        model = Model(
            variables,
            Rows(rows, owner, self.body.matrix(rows, names), lower, upper),
            tuple(map(Level, level_names, objectives, *zip(*orders, strict=True))),
            Pairs(pairs, *self.left.affine(pairs, names), *self.right.affine(pairs, names)),
            Duals(*_arrays([dual_columns[row] for row in duals], [self.rows.position(row) for row in duals])),
            name,
            Indicators(*_arrays(*zip(*self.indicators, strict=True))),
            (*self.variables.pool.definitions, *named),
        )
        if duals:
            self._check_duals(model)
        if self.shared.lookalikes:
            self.shared.lookalikes.refuse(self._members_of_sets())
        self.shared.comparisons.warn()
        return with_owned_terms(model)

    def _members_of_sets(self) -> list[Iterable[Key]]:
        """With the keys of the variables, whose sets need no name."""
        found: list[Iterable[Key]] = []
        for symbol in self._symbols("set", "var"):
            for level in self._levels(symbol.section):
                table = self.store.table(symbol, level, symbol.place)
                found += [table.domain] if symbol.kind == "var" else [it.keys for it in table.values()]
        return found

    def _check_duals(self, model: Model) -> None:
        """Under its declared name, or in a defined variable, a multiplier could reach a follower."""
        used: list[NDArray[Any]] = [model.rows.matrix[np.flatnonzero(model.rows.owner != LEADER)].indices]
        for objective in (level.objective for level in model.levels[1:]):
            used += [objective.columns, objective.products.first, objective.products.second]
        for column in with_inputs(model, np.concatenate(used).tolist()) & {*model.duals.columns.tolist()}:
            name = model.variables.names[column]
            places = [symbol.place for symbol in self.program.named(name)] or [
                self.variables.dual_places[column]
            ]
            raise places[0].error(f"{name} may stand only in the leader's section")

    def _symbols(self, *kinds: str) -> list[Symbol]:
        return [symbol for symbol in self.program.symbols if symbol.kind in kinds]

    def _each(
        self,
        symbols: list[Symbol],
        prepare: Callable[[Symbol], Callable[[Key], None]],
        in_bulk: Callable[[list[Symbol], Levels], bool],
        by_member: bool = True,
    ) -> None:
        """Compiles each symbol once, then builds it for each member of its section.

        With `by_member`, all that one member declares comes before the next member.
        """
        for section, run in itertools.groupby(symbols, lambda symbol: symbol.section):
            steps = {}
            for symbol in run:
                with within_limits(symbol.place):
                    steps[symbol] = prepare(symbol)
            levels = list(self._levels(section))
            self.workload.entries.check(len(levels) * sum(not it.indexing for it in steps), section.place)
            for group in [list(steps)] if by_member else [[symbol] for symbol in steps]:
                with within_limits(group[0].place):
                    if len(levels) >= _FOLLOWERS_WORTH_ARRAYS and in_bulk(group, levels):
                        continue
                for level, symbol in itertools.product(levels, group):
                    with within_limits(symbol.place):
                        if not in_bulk([symbol], [level]):
                            steps[symbol](level)

    def _data_in_bulk(self, symbols: list[Symbol], levels: Levels) -> bool:
        self.store.arrays.pop(symbols[0], None)  # they may hold only the entries that others have asked for
        return self.bulk.data(symbols[0], levels)

    def _variables_in_bulk(self, symbols: list[Symbol], levels: Levels) -> bool:
        return self.bulk.variables(
            symbols, levels, self._owner(symbols[0].section, levels[0]), self.variables
        )

    def _rows_in_bulk(self, symbols: list[Symbol], levels: Levels) -> bool:
        return self.bulk.rows(
            symbols, levels, self._owner(symbols[0].section, levels[0]), self.rows, self.body
        )

    def _owner(self, section: Section, level: Key) -> int:
        return self._first_owners[section] + self.store.level_number(section, level)

    def _levels(self, section: Section) -> dict[Key, Env]:
        with within_limits(section.place):
            return self.store.levels(section)

    def _number_levels(self) -> list[str]:
        names = Names()
        for section in self.program.sections.values():
            self._first_owners[section] = len(names.owner)
            with within_limits(section.place):
                for name in self.store.level_names(section):
                    names.add(name, LEADER, section.place)
        return list(names.finished())

    def _orders(self, section: Section) -> list[tuple[int, bool]]:
        """For each member, the level that it moves after, and whether in equilibrium."""
        sections, after = self.program.sections, section.after
        if after is None or after.value == "leader":
            return [(LEADER, section.in_equilibrium)] * len(self._levels(section))
        if (first := sections.get(after.value)) is None:
            raise after.error(f"there is no follower {after.value}{suggestion(after.value, sections)}")
        if first.after and first.after.value != "leader":
            raise after.error(
                f"{first.name} itself moves after {first.after.value}, and blc solves at most three levels"
            )
        if first.in_equilibrium:
            raise after.error(
                f"{first.name} is in equilibrium; blc cannot solve a game among levels that foresee another"
            )
        level_of = self.store.scope(section).level(after.derive("member", None, [after]), first) or (
            lambda env: ()
        )
        return [
            (self._owner(first, level_of(env)), section.in_equilibrium)
            for env in self._levels(section).values()
        ]

    def _evaluate(self, symbol: Symbol) -> Callable[[Key], None]:
        """Unused data are computed too, so that no fault waits for the day on which they are used."""
        compute = self.shared.pending.compute

        def evaluate(level: Key) -> None:
            table = self.store.table(symbol, level, symbol.place)
            for key in table.domain:
                try:
                    if key not in table:
                        compute(table, key)
                except KeyError:
                    continue  # An entry may be left out as long as nothing uses it.
            table.arrays = None

        return evaluate

    def _add_variables(self, symbol: Symbol) -> Callable[[Key], None]:
        scope, binary = self.store.loop(symbol).scope, "binary" in symbol.attributes
        integer = binary or "integer" in symbol.attributes
        varying = [
            word for word in ("=", *SUFFIXES) if (node := symbol.operand(word)) and has_variable(node, scope)
        ]
        for word in varying:
            refuse_if_run_together(symbol.attributes[word].children[0], symbol.place)
        symbol.is_defined = "=" in varying
        symbol.bound_rows = (
            [sign for sign in SUFFIXES if symbol.operand(sign)] if symbol.is_defined else varying
        )
        if symbol.is_defined:
            return lambda level: self.defined.declare(symbol, level, self._owner(symbol.section, level))
        lows, highs = (list(map(scope.number, symbol.fixed_bounds(side))) for side in (">=", "<="))

        def add(level: Key) -> None:
            prefix, owner = self.store.prefix(symbol, level), self._owner(symbol.section, level)
            columns = {}
            for key, env in self.store.entries(symbol, level):
                lower, upper = (0.0, 1.0) if binary else (-math.inf, math.inf)
                for low in lows:
                    if (limit := low(env)) > lower:
                        lower = limit
                for high in highs:
                    if (limit := high(env)) < upper:
                        upper = limit
                name = subscripted(prefix, key)
                if lower == math.inf or upper == -math.inf:
                    raise symbol.place.error(f"{name} cannot lie between {shown(lower)} and {shown(upper)}")
                columns[key] = self.variables.add(name, owner, symbol.place, lower, upper, integer)
            self.workload.entries.use(len(columns), symbol.place)
            self.store.set_entries(symbol, level, columns)

        return add

    def _add_rows(self, symbol: Symbol) -> Callable[[Key], None]:
        if symbol.kind == "pair":
            return self._add_pairs(symbol)
        names, parts = self.rows, self._parts(symbol)

        def add(level: Key) -> None:
            prefix, owner = self.store.prefix(symbol, level), self._owner(symbol.section, level)
            before = len(names.owner)
            for key, env in self.store.entries(symbol, level):
                for suffix, adders in parts:
                    name = subscripted(prefix, key) + suffix
                    names.add(name, owner, symbol.place)
                    for add_row in adders:
                        add_row(env, name)
            self.workload.entries.use(len(names.owner) - before, symbol.place)

        return add

    def _add_pairs(self, symbol: Symbol) -> Callable[[Key], None]:
        sides_of = self.left.compile_pair(symbol.sides, self.store.loop(symbol).scope)

        def add(level: Key) -> None:
            prefix, owner = self.store.prefix(symbol, level), self._owner(symbol.section, level)
            for key, env in self.store.entries(symbol, level):
                name = subscripted(prefix, key)
                self.workload.entries.use(1, symbol.place)
                for sides in sides_of(env, name):
                    self._add_pair(name, owner, sides, symbol.place)

        return add

    def _add_pair(self, name: str, owner: int, sides: Sides, place: Node) -> None:
        if owner == LEADER:
            self.pairs.add(name + sides.suffix, owner, place)
            self.left.append(sides.left, place)
            self.right.append(sides.right, place)
            return
        for suffix, function in as_rows(self.variables.pool, sides):
            self.rows.add(name + suffix, owner, place)
            self.body.append(function, place)

    def _parts(self, symbol: Symbol) -> list[tuple[str, list[AddRow]]]:
        """For each row that an entry of the symbol makes, the suffix of its name and its builders."""
        scope, _, key_of, *_ = self.store.loop(symbol)
        if symbol.kind == "var":

            def entry(env: Env) -> object:
                return self.store.table(symbol, env[LEVEL], symbol.place)[key_of(env)]

            return [
                (SUFFIXES[sign], [self.body.compile_bound(symbol, sign, entry, scope)])
                for sign in symbol.bound_rows
            ]
        switch = [self._indicator(symbol.premise, scope)] if symbol.premise else []
        rows = self.body.compile_row(symbol.sides[0], scope)
        return [(suffix, [*switch, row]) for suffix, row in zip(symbol.suffixes, rows, strict=True)]

    def _indicator(self, premise: Node, scope: Scope) -> AddRow:
        switch_of = self.body.compile_premise(premise, scope)

        def add(env: Env, name: str) -> None:
            if (switch := switch_of(env)) is None:
                raise error_at(
                    premise,
                    env,
                    "before ==> stands one binary variable and its value, as in `open = 1`; "
                    "a condition on data goes into the row's braces",
                )
            if not self.variables.is_binary(switch[0]):
                raise premise.error(
                    f"{self.variables.name_of(switch[0])} is not binary, so it cannot switch a row"
                )
            self.indicators.append((len(self.body.lower), *switch))

        return add

    def _objectives(self, section: Section) -> list[Objective]:
        goal, levels = section.goal, self._levels(section)
        if goal is None:
            return [Objective() for _ in levels]
        if goal.body.kind == "comparison":
            raise goal.body.error(
                "an objective has no <=, >= or =; is a semicolon missing, or a colon after its name?"
            )
        with within_limits(goal.place):
            compiler = TermCompiler(self.goal_terms, self.variables)
            emit = compiler.compile(goal.body, self.store.scope(section))
            are_many = len(levels) >= _FOLLOWERS_WORTH_ARRAYS
            made = self.bulk.objectives(section, goal, list(levels)) if are_many else None
            return made or [self._objective(section, goal, emit, level) for level in levels]

    def _objective(self, section: Section, goal: Goal, emit: Emit, level: Key) -> Objective:
        if made := self.bulk.objectives(section, goal, [level]):
            return made[0]
        terms, owner = self.goal_terms, subscripted(section.name, level)
        del terms.columns[:], terms.weights[:], terms.products[:]
        terms.constant = 0.0
        emit(dict(self._levels(section)[level]), 1.0)
        self.workload.terms.use(len(terms.weights), goal.place)
        products = Products(*_arrays(*zip(*terms.products, strict=True)))
        columns, weights = _arrays(terms.columns, terms.weights)
        if unfit := unfit_term(columns, weights, products):
            factors = " * ".join(map(self.variables.name_of, unfit[0]))
            raise unfit_error(goal.place, f"the objective of {owner}", factors, unfit[1])
        if not math.isfinite(terms.constant):
            raise goal.place.error(
                f"the objective of {owner} has a constant that is infinite or not a number"
            )
        return Objective(Sense(goal.sense), columns, weights, terms.constant, products, goal.name)


def _arrays(*lists: Any) -> list[NDArray[Any]]:
    return [np.array(values) for values in lists]
