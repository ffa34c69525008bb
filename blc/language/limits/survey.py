"""Adds up the sizes that the text of a model shows, so that one that is too large is refused unbuilt."""

import contextlib

from blc.errors import InputError
from blc.language.evaluation.indexing import bound_names
from blc.language.evaluation.scope import Scope
from blc.language.evaluation.sets import makes_a_set
from blc.language.evaluation.store import CompilingScope, Store
from blc.language.evaluation.symbols import Program, Section, Symbol
from blc.language.evaluation.terms import has_variable
from blc.language.limits.sizes import Sizes
from blc.language.limits.workload import Limit, Workload
from blc.language.syntax.nodes import Node


def survey(program: Program, workload: Workload) -> None:
    """Every amount is a lower bound on what the builder would count, so nothing is refused needlessly."""
    totals = {workload.entries: 0.0, workload.terms: 0.0}
    for limit, amount, place in _Survey(program, workload).demands():
        if limit in totals:
            amount = totals[limit] = totals[limit] + amount
        limit.check(amount, place)


class _Survey:
    def __init__(self, program: Program, workload: Workload) -> None:
        self._program = program
        self._workload = workload
        self._sizes = Sizes()
        # A store of its own, so that a faulty param leaves no trace in the builder's.
        self._store = Store(program)
        self._sections: dict[Section, tuple[Scope, float]] = {}
        self._demands: list[tuple[Limit, float, Node]] = []

    def demands(self) -> list[tuple[Limit, float, Node]]:
        """They end at the first fault of another kind, which the builder reports in its turn."""
        with contextlib.suppress(InputError, RecursionError):
            for symbol in self._program.symbols:
                self._symbol(symbol)
            for section in self._program.sections.values():
                if goal := section.goal:
                    scope, followers = self._section(section)
                    steps = self._steps(goal.body, scope, None, followers)
                    self._demands.append((self._workload.steps, steps, goal.body))
                    self._demands.append(
                        (self._workload.terms, followers * self._terms(goal.body, scope), goal.place)
                    )
        return self._demands

    def _section(self, section: Section) -> tuple[Scope, float]:
        if section not in self._sections:
            scope, heading = self._store.scope(self._program.leader), section.indexing
            followers = self._sizes.of_loop(heading, scope)
            if heading:
                self._demands.append((self._workload.followers, followers, heading))
            own = CompilingScope(scope.shared, self._store, section)
            self._sections[section] = _inside(heading, own), followers
        return self._sections[section]

    def _symbol(self, symbol: Symbol) -> None:
        workload, (scope, followers) = self._workload, self._section(symbol.section)
        entries = followers * self._sizes.of_loop(symbol.indexing, scope)
        value, members = symbol.operand("="), 0.0
        if symbol.kind == "set" and value and not symbol.indexing and makes_a_set(value) and followers:
            members = self._sizes.of_set(value, scope).least
            self._demands.append((workload.members, members, value))
            members *= value.kind != "members"  # those of a table are not counted among the entries
        if symbol.indexing:
            self._demands.append((workload.members, entries, symbol.indexing))
        self._demands.append((workload.entries, entries + members, symbol.place))
        for node in filter(None, (value, symbol.operand(">="), symbol.operand("<="), *symbol.sides)):
            steps = self._steps(node, _inside(symbol.indexing, scope), symbol.indexing, entries)
            self._demands.append((workload.steps, steps, node))
        if entries and symbol.sides:
            scope = _inside(symbol.indexing, scope)
            terms = sum(self._terms(side, scope) for side in symbol.sides)
            self._demands.append((workload.terms, entries * terms, symbol.sides[0]))

    def _steps(self, node: Node, scope: Scope, around: Node | None, visits: float) -> float:
        """A loop that does not use the last index around it may be run only once."""
        if node.kind in ("comparison", "sum", "prefix", "product", "power", "call", "name"):
            return max((self._steps(child, scope, around, visits) for child in node.children), default=0)
        if node.kind != "iterated" or node.value not in ("sum", "prod", "min", "max"):
            return 0
        braces, body = node.children
        is_repeated = around is not None and not node.names().isdisjoint(bound_names(around)[-1:])
        steps = min(self._sizes.of_loop(braces, scope) * (visits if is_repeated else min(visits, 1)), 1e100)
        has_condition = braces.children[-1].kind == "entry"  # it is taken to hold at least once
        bodies = min(visits, 1) if has_condition else steps
        return max(steps, self._steps(body, _inside(braces, scope), braces, bodies))

    def _terms(self, node: Node, scope: Scope) -> float:
        if node.kind in ("name", "member"):
            return scope.kind_of(node) == "var"
        if node.kind in ("comparison", "sum", "prefix"):
            return sum(self._terms(child, scope) for child in node.children)
        if node.kind == "product":
            varying = [child for child in node.children if has_variable(child, scope)]
            return self._terms(varying[0], scope) if len(varying) == 1 else 0
        if node.kind == "iterated" and node.value == "sum":
            braces, body = node.children
            terms = self._sizes.of_loop(braces, scope) * self._terms(body, _inside(braces, scope))
            return min(terms, 1e100)
        return 0


def _inside(braces: Node | None, scope: Scope) -> Scope:
    return scope.with_indices(bound_names(braces)) if braces else scope
