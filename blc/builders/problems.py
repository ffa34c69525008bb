"""A model from PuLP problems: the leader's, and one for each follower."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from blc.builders.arguments import opened_bounds, require_coefficients, require_distinct
from blc.builders.ownership import declarations, owners
from blc.engines.pulp_problems import Declaration, Linear, Problem, is_problem, read_problem
from blc.errors import OptionError
from blc.model.arrays import Floats, Matrix, entry_rows, matrix_from_entries
from blc.model.garbage_collection import garbage_collection_paused
from blc.model.ir import Level, Model, Objective, Pairs, Rows, Variables
from blc.model.naming import NamePool
from blc.model.rounding import is_residue, uncrossed, without_residues
from blc.tolerances import ITERATED_SUM_ERROR
from blc.words import counted, listed

_LEADER = "leader"


def model_from_problems(
    leader: object, follower: object, follower_variables: object, name: str | None
) -> Model:
    if not isinstance(name, str | None):
        raise OptionError(f"name must be text, not {name!r:.60}")
    names, given, claims = _followers(follower, follower_variables)
    require_distinct([_LEADER, *names], "the levels")
    if len({id(problem) for problem in (leader, *given)}) <= len(given) and is_problem(leader):
        raise OptionError("one problem is given twice; each level needs a pulp.LpProblem of its own")
    with garbage_collection_paused():
        problems = {_LEADER: read_problem(leader, _LEADER)}
        followers = dict(zip(names, map(read_problem, given, names), strict=True))
        problems |= followers
        declared = declarations(problems)
        owner = owners(followers, dict(zip(names, claims, strict=True)), declared)
        variables = uncrossed(_variables(declared, owner, list(problems)))
        return Model(
            variables,
            _rows(problems, variables),
            tuple(Level(level, _objective(level, problem, variables)) for level, problem in problems.items()),
            Pairs.none(len(variables)),
            name=problems[_LEADER].name if name is None else name,
        )


def _followers(follower: Any, claims: Any) -> tuple[list[str], list[object], list[object]]:
    """The name, the problem and the variables of each."""
    if not isinstance(follower, Mapping | list | tuple):
        return ["follower"], [follower], [claims]
    if not follower:
        raise OptionError("follower is empty; give at least one pulp.LpProblem")
    if isinstance(follower, Mapping):
        keys, names = list(follower), list(map(str, follower))
        fits = isinstance(claims, Mapping) and claims.keys() == follower.keys()
        wanted = f"a dict with the keys {listed(names)}"
    else:
        keys, names = list(range(len(follower))), [f"follower[{at}]" for at in range(len(follower))]
        fits = isinstance(claims, list | tuple) and len(claims) == len(follower)
        wanted = f"a list of {counted(len(follower), 'list')}"
    if claims is not None and not fits:
        raise OptionError(f"follower_variables must hold the variables of each follower: {wanted}")
    return names, [follower[key] for key in keys], [None if claims is None else claims[key] for key in keys]


def _variables(declared: Mapping[str, Declaration], owner: Mapping[str, str], levels: list[str]) -> Variables:
    rank = {level: place for place, level in enumerate(levels)}
    level_of = {name: rank[owner.get(name, _LEADER)] for name in declared}
    names = sorted(declared, key=level_of.__getitem__)
    lower, upper = np.array([(declared[name].lower, declared[name].upper) for name in names]).T
    return Variables(
        tuple(names),
        np.array([level_of[name] for name in names]),
        opened_bounds(lower, -np.inf, lambda at: f"the lower bound of {names[at]}"),
        opened_bounds(upper, np.inf, lambda at: f"the upper bound of {names[at]}"),
        np.array([declared[name].integer for name in names]),
    )


def _objective(level: str, problem: Problem, variables: Variables) -> Objective:
    matrix, constants = _affine([problem.objective], [f"the objective of {level}"], variables)
    columns = matrix.indices.astype(np.int64)
    return Objective(problem.sense, columns, matrix.data, constants[0], name=problem.objective.name)


def _rows(problems: Mapping[str, Problem], variables: Variables) -> Rows:
    rows = [row for problem in problems.values() for row in problem.rows]
    names = _row_names(problems)
    matrix, constants = _affine(rows, [f"row {name}" for name in names], variables)
    sides = without_residues(0.0 - constants, matrix)
    return Rows(
        tuple(names),
        np.repeat(np.arange(len(problems)), [len(problem.rows) for problem in problems.values()]),
        matrix,
        np.where([row.at_least for row in rows], sides, -np.inf),
        np.where([row.at_most for row in rows], sides, np.inf),
    )


def _row_names(problems: Mapping[str, Problem]) -> list[str]:
    """As in a `.blv` model, a follower's name goes before a row's name that another level uses too."""
    levels = Counter(name for problem in problems.values() for name in {row.name for row in problem.rows})
    pool = NamePool()
    return [
        pool.fresh(row.name if level == _LEADER or levels[row.name] == 1 else f"{level}.{row.name}")
        for level, problem in problems.items()
        for row in problem.rows
    ]


def _affine(parts: Sequence[Linear], labels: Sequence[str], variables: Variables) -> tuple[Matrix, Floats]:
    # PuLP adds like terms up, so that 0.1 * x + 0.2 * x - 0.3 * x arrives as 6e-17 * x.
    terms = [[it for it in part.terms if not is_residue(it[1], ITERATED_SUM_ERROR)] for part in parts]
    matrix = matrix_from_entries(
        np.repeat(np.arange(len(parts)), list(map(len, terms))),
        [variables.position[name] for own in terms for name, _ in own],
        [weight for own in terms for _, weight in own],
        (len(parts), len(variables)),
    )
    constants = np.array([part.constant for part in parts])

    def entry(at: int) -> str:
        return f"the coefficient of {variables.names[matrix.indices[at]]} in {labels[entry_rows(matrix)[at]]}"

    require_coefficients(matrix.data, entry)
    require_coefficients(constants, lambda at: f"the constant of {labels[at]}")
    return matrix, constants
