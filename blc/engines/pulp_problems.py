"""Reads a problem of PuLP 3 or 4 into plain records, and leaves it as it was."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import pulp

from blc.errors import ModelError, OptionError, UnsupportedError
from blc.limits import DEEPEST_NESTING
from blc.model import Sense

_IS_PULP_4 = hasattr(pulp.LpProblem, "has_sos")
_SENSES = {pulp.LpMinimize: Sense.MINIMIZE, pulp.LpMaximize: Sense.MAXIMIZE}
_DUMMY = "__dummy"
"""A solve by PuLP leaves this variable, fixed at 0, in a constant objective."""


@dataclass(frozen=True)
class Declaration:
    name: str
    lower: float
    upper: float
    integer: bool
    identity: int | None = field(compare=False)
    """Tells PuLP 3's variables apart. None in PuLP 4, where no two problems share a variable."""


@dataclass(frozen=True)
class Linear:
    """An objective, or a row: `terms + constant`, which is at least 0, at most 0, or both."""

    name: str
    terms: list[tuple[str, float]]
    constant: float
    at_least: bool = False
    at_most: bool = False


@dataclass(frozen=True)
class Problem:
    name: str
    sense: Sense
    objective: Linear
    rows: list[Linear]
    declarations: list[Declaration]
    """A name stands twice if two variables have it."""

    def used(self) -> list[str]:
        """The names in the objective and the rows, in the order of their first use."""
        parts = [self.objective, *self.rows]
        return list(dict.fromkeys(name for part in parts for name, _ in part.terms))


def is_problem(candidate: object) -> bool:
    return isinstance(candidate, pulp.LpProblem)


def read_problem(problem: Any, label: str) -> Problem:
    """`label` names the problem in messages."""
    if not is_problem(problem):
        raise OptionError(f"{label} must be a pulp.LpProblem, not {problem!r:.60}")
    if problem.sense not in _SENSES:
        raise ModelError(f"the sense of {label} is {problem.sense!r}, not LpMinimize or LpMaximize")
    if problem.has_sos() if _IS_PULP_4 else problem.sos1 or problem.sos2:
        raise UnsupportedError(f"{label} has SOS sets, which blc does not take; write them with binaries")
    objective, rows = problem.objective, _named_rows(problem)
    if objective is not None and not hasattr(objective, "items"):
        objective = pulp.lpSum([objective])  # PuLP 3 lets a variable or a number be assigned
    parts = [*([] if objective is None else [objective]), *(row for _, row in rows)]
    variables = _owned(problem, objective) if _IS_PULP_4 else _mentioned(parts)
    return Problem(
        "" if problem.name == "NoName" else problem.name,
        _SENSES[problem.sense],
        Linear("", [], 0.0) if objective is None else _linear(objective.name or "", objective),
        [
            _linear(name, row, row.sense != pulp.LpConstraintLE, row.sense != pulp.LpConstraintGE)
            for name, row in rows
        ],
        [_declaration(each, label) for each in variables if not _is_dummy(each)],
    )


def listed_variables(given: Any, label: str, depth: int = 0) -> Iterator[Declaration | str]:
    """The variables and names in nested lists and dicts, such as `LpVariable.dicts` returns."""
    if isinstance(given, str):
        yield given
    elif isinstance(given, pulp.LpVariable):
        if not _is_dummy(given):
            yield _declaration(given, label)
    elif isinstance(given, pulp.LpAffineExpression | pulp.LpConstraint) or not isinstance(given, Iterable):
        raise OptionError(f"{label} must hold PuLP variables or their names, not {given!r:.60}")
    elif depth > DEEPEST_NESTING:
        raise OptionError(f"{label} is nested more than {DEEPEST_NESTING} deep")
    else:
        for item in given.values() if isinstance(given, Mapping) else given:
            yield from listed_variables(item, label, depth + 1)


def _named_rows(problem: Any) -> list[tuple[str, Any]]:
    if not callable(problem.constraints):  # before PuLP 3.3
        return list(problem.constraints.items())
    numbers = itertools.count(1)
    return [(row.name or f"_C{next(numbers)}", row) for row in problem.constraints()]


def _mentioned(parts: list[Any]) -> Iterable[Any]:
    """PuLP 3's `variables()` would change the problem."""
    return {id(variable): variable for part in parts for variable, _ in part.items()}.values()


def _owned(problem: Any, objective: Any) -> list[Any]:
    """PuLP 4 lets an objective, though no row, be made of another problem's variables."""
    own = problem.variables()
    names = {variable.name for variable in own}
    borrowed = [] if objective is None else [each for each, _ in objective.items() if each.name not in names]
    return [*own, *borrowed]


def _linear(name: str, expression: Any, at_least: bool = False, at_most: bool = False) -> Linear:
    terms = [(each.name, float(weight)) for each, weight in expression.items() if not _is_dummy(each)]
    return Linear(name, terms, float(expression.constant), at_least, at_most)


def _is_dummy(variable: Any) -> bool:
    return bool(variable.name == _DUMMY and variable.lowBound == variable.upBound == 0)


def _declaration(variable: Any, label: str) -> Declaration:
    if not variable.name:
        raise ModelError(f"a variable of {label} has no name")
    if variable.cat not in (pulp.LpContinuous, pulp.LpInteger):
        raise ModelError(
            f"{variable.name} has the category {variable.cat!r}, which PuLP takes for continuous; "
            "create it with cat='Continuous', 'Integer' or 'Binary'"
        )
    return Declaration(
        variable.name,
        -math.inf if variable.lowBound is None else float(variable.lowBound),
        math.inf if variable.upBound is None else float(variable.upBound),
        variable.cat == pulp.LpInteger,
        None if _IS_PULP_4 else id(variable),
    )
