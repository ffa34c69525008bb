"""From the declarations to the arrays of a `Model`."""

import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blc.language.evaluation.rows import RowBuffer
from blc.language.evaluation.store import Store
from blc.language.evaluation.symbols import Program, Section, Symbol
from blc.language.evaluation.terms import Emit, TermCompiler, Terms
from blc.language.evaluation.values import Env, Key, shown, subscripted
from blc.language.limits.coefficients import unfit_error, unfit_term
from blc.language.limits.depth import check_depth, stack_deepened
from blc.language.limits.survey import survey
from blc.language.syntax.nodes import Goal, Node, within_limits
from blc.limits import MOST_NAME_CHARACTERS
from blc.model import LEADER, Duals, Level, Model, Objective, Pairs, Products, Rows, Sense, Variables


def build_model(program: Program, name: str) -> Model:
    check_depth(program)
    with stack_deepened():
        return _Builder(program).build(name)


class _Names:
    """The names of the variables, rows, pairs or levels, in order, with the owner of each."""

    def __init__(self) -> None:
        self.position: dict[str, int] = {}
        self.owner: list[int] = []
        self._characters = 0

    def add(self, name: str, owner: int, place: Node) -> int:
        position = len(self.owner)
        if self.position.setdefault(name, position) != position:
            raise place.error(f"the name {name} is used twice")
        self.owner.append(owner)
        self._characters += len(name)
        if self._characters > MOST_NAME_CHARACTERS:
            raise place.error(
                f"with this the names would have more than {MOST_NAME_CHARACTERS:,} characters; "
                "use shorter text in the subscripts"
            )
        return position


class _Builder:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.store = Store(program)
        self.shared = self.store.shared
        self.workload = self.shared.workload
        self.owners: dict[tuple[Section, Key], int] = {}
        self.variables, self.rows, self.pairs = _Names(), _Names(), _Names()
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.integer: list[bool] = []
        self.duals: dict[str, int] = {}
        self.body, self.left, self.right = (RowBuffer(self._dual_column) for _ in range(3))
        self.goal_terms = Terms()
        buffers = self.body.terms, self.left.terms, self.right.terms, self.goal_terms
        self.workload.buffers += [terms.weights for terms in buffers]

    def build(self, name: str) -> Model:
        survey(self.program, self.workload)
        self._each(("set", "param"), self._evaluate)
        level_names = self._number_levels()
        self._each(("var",), self._add_variables)
        self._each(("row", "pair"), self._add_rows)
        objectives = [
            goal for section in self.program.sections.values() for goal in self._objectives(section)
        ]
        names, variables, rows, pairs = (
            tuple(self.variables.position),
            self.variables,
            self.rows,
            self.pairs.position,
        )
        attributes = _arrays(variables.owner, self.lower, self.upper, self.integer)
        owner, lower, upper = _arrays(rows.owner, self.body.lower, self.body.upper)
        duals = sorted(self.duals, key=self.duals.__getitem__)
        model = Model(
            Variables(names, *attributes),
            Rows(tuple(rows.position), owner, self.body.matrix(rows.position, names), lower, upper),
            tuple(map(Level, level_names, objectives)),
            Pairs(tuple(pairs), *self.left.affine(pairs, names), *self.right.affine(pairs, names)),
            Duals(*_arrays([self.duals[row] for row in duals], [rows.position[row] for row in duals])),
            name,
        )
        if duals:
            self._check_duals(model)
        self.shared.comparisons.warn()
        return model

    def _check_duals(self, model: Model) -> None:
        """Under its declared name, a multiplier could reach a follower."""
        used: list[NDArray[Any]] = [model.rows.matrix[np.flatnonzero(model.rows.owner != LEADER)].indices]
        for objective in (level.objective for level in model.levels[1:]):
            used += [objective.columns, objective.products.first, objective.products.second]
        for column in np.intersect1d(np.concatenate(used), model.duals.columns).tolist():
            name = model.variables.names[column]
            raise self.program.named(name)[0].place.error(f"{name} may stand only in the leader's section")

    def _each(self, kinds: tuple[str, ...], prepare: Callable[[Symbol], Callable[[Key], None]]) -> None:
        """Compiles each symbol once, then builds it for each member of its section, member by member."""
        symbols = (symbol for symbol in self.program.symbols if symbol.kind in kinds)
        for section, run in itertools.groupby(symbols, lambda symbol: symbol.section):
            steps, plain = [], 0
            for symbol in run:
                plain += symbol.indexing is None
                with within_limits(symbol.place):
                    steps.append((symbol.place, prepare(symbol)))
            self.workload.entries.check(len(self._levels(section)) * plain, section.place)
            for level in self._levels(section):
                for place, step in steps:
                    with within_limits(place):
                        step(level)

    def _levels(self, section: Section) -> dict[Key, Env]:
        with within_limits(section.place):
            return self.store.levels(section)

    def _number_levels(self) -> list[str]:
        names = _Names()
        for section in self.program.sections.values():
            for level in self._levels(section):
                name = subscripted(section.name, level)
                self.owners[section, level] = names.add(name, LEADER, section.place)
        return list(names.position)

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

        return evaluate

    def _add_variables(self, symbol: Symbol) -> Callable[[Key], None]:
        scope, binary = self.store.loop(symbol).scope, "binary" in symbol.attributes
        integer = binary or "integer" in symbol.attributes
        lows, highs = (
            [scope.number(node) for word in (side, "=") if (node := symbol.operand(word))]
            for side in (">=", "<=")
        )

        def add(level: Key) -> None:
            prefix, owner = self.store.prefix(symbol, level), self.owners[symbol.section, level]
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
                columns[key] = self.variables.add(name, owner, symbol.place)
                self.lower.append(lower)
                self.upper.append(upper)
            self.workload.entries.use(len(columns), symbol.place)
            self.integer += [integer] * len(columns)
            self.store.set_columns(symbol, level, columns)

        return add

    def _dual_column(self, row: str, place: Node) -> int:
        """A variable that is declared under a multiplier's name gives it its place among the variables."""
        if row in self.duals:
            return self.duals[row]
        name = f"dual({row})"
        column = self.variables.position.get(name)
        if column is None:
            column = self.variables.add(name, LEADER, place)
            self.lower.append(-math.inf)
            self.upper.append(math.inf)
            self.integer.append(False)
        kind = self.variables.owner[column], self.lower[column], self.upper[column], self.integer[column]
        if kind != (LEADER, -math.inf, math.inf, False):
            raise place.error(f"the name {name} is used twice; a multiplier is a free variable of the leader")
        self.duals[row] = column
        return column

    def _add_rows(self, symbol: Symbol) -> Callable[[Key], None]:
        scope = self.store.loop(symbol).scope
        if symbol.kind == "row":
            names, adders = self.rows, [self.body.compile_row(symbol.sides[0], scope)]
        else:
            first, second = symbol.sides
            names, adders = (
                self.pairs,
                [self.left.compile_side(first, scope), self.right.compile_side(second, scope)],
            )

        def add(level: Key) -> None:
            prefix, owner = self.store.prefix(symbol, level), self.owners[symbol.section, level]
            before = len(names.owner)
            for key, env in self.store.entries(symbol, level):
                name = subscripted(prefix, key)
                names.add(name, owner, symbol.place)
                for add_row in adders:
                    add_row(env, name)
            self.workload.entries.use(len(names.owner) - before, symbol.place)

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
            compiler = TermCompiler(self.goal_terms, self._dual_column, quadratic=True)
            emit = compiler.compile(goal.body, self.store.scope(section))
            return [
                self._objective(goal, emit, dict(env), subscripted(section.name, level))
                for level, env in levels.items()
            ]

    def _objective(self, goal: Goal, emit: Emit, env: Env, owner: str) -> Objective:
        terms = self.goal_terms
        del terms.columns[:], terms.weights[:], terms.products[:]
        terms.constant = 0.0
        emit(env, 1.0)
        self.workload.terms.use(len(terms.weights), goal.place)
        products = Products(*_arrays(*zip(*terms.products, strict=True)))
        columns, weights = _arrays(terms.columns, terms.weights)
        if unfit := unfit_term(terms, products):
            names = list(self.variables.position)
            factors = " * ".join(names[column] for column in unfit[0])
            raise unfit_error(goal.place, f"the objective of {owner}", factors, unfit[1])
        if not math.isfinite(terms.constant):
            raise goal.place.error(
                f"the objective of {owner} has a constant that is infinite or not a number"
            )
        return Objective(Sense(goal.sense), columns, weights, terms.constant, products, goal.name)


def _arrays(*lists: Any) -> list[NDArray[Any]]:
    return [np.array(values) for values in lists]
