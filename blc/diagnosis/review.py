"""Modelling warnings: the usual mistakes, found without solving the model."""

import contextlib
from collections.abc import Iterator

import numpy as np

from blc.diagnosis.parts import columns_of, sole_followers
from blc.diagnosis.rays import Ray, follower_ray, for_rays, leader_ray
from blc.diagnosis.words import and_list, named, who
from blc.engines.clock import Clock, Stopped
from blc.model import LEADER, Flags, Ints, Model, coupling_rows, entry_rows
from blc.model.definitions import with_inputs
from blc.model.extreme_numbers import without_extremes
from blc.model.families import family_of
from blc.model.quadratic import follower_slopes
from blc.model.result import Diagnosis
from blc.model.views import follower_costs, pair_sides
from blc.passes.nonlinear.scope import is_nonlinear
from blc.tolerances import CANCELLED_COST

_SECONDS_FOR_RAYS = 0.5
_NO_VARIABLES = "has no variables, so the leader decides everything; declare in its section what it decides"
_NO_AIM = "has no objective in its own variables, so any feasible response counts as optimal"
_NO_REACTION = "ignores the leader: no variable of the leader stands in its rows or multiplies one of its own"


def review(written: Model) -> list[Diagnosis]:
    if is_nonlinear(written):  # the other signs are read off linear rows
        return list(_unused_variables(written))
    model = for_rays(without_extremes(written) if written.is_plain else written)
    clock = Clock(_SECONDS_FOR_RAYS)
    rays: list[Ray | None] = [None, None]
    foreseeing = {model.levels[level.after].name for level in model.levels if level.after != LEADER}
    with contextlib.suppress(Stopped):
        rays[0] = follower_ray(model, clock) if model.followers and not foreseeing else None
        rays[1] = leader_ray(model, clock)
    seen, sees = _sights(model)
    switched = written.rows.owner[written.indicators.rows]
    sees[switched[switched != written.variables.owner[written.indicators.columns]]] = True
    sees[LEADER] = False
    own_rows = np.setdiff1d(np.arange(len(written.rows)), written.indicators.rows)
    misplaced = list(_misplaced_rows(model, own_rows, rays[0], seen, sees))
    explained = {name for warning in misplaced for name in warning.followers}
    return [
        *misplaced,
        *(it for it in _idle_followers(model, sees, explained) if foreseeing.isdisjoint(it.followers)),
        *(_unbounded_level(model, ray.without_helpers(written)) for ray in rays if ray),
        *_unused_variables(written),
    ]


def _unbounded_level(model: Model, ray: Ray) -> Diagnosis:
    message = f"{who(model, ray.owner)} is unbounded wherever it is feasible: {ray.describe(model)}"
    followers = [] if ray.owner == LEADER else [model.levels[ray.owner].name]
    return Diagnosis("unbounded_level", message, [], ray.names(model), followers)


def _misplaced_rows(
    model: Model, among: Ints, ray: Ray | None, seen: Flags, sees: Flags
) -> Iterator[Diagnosis]:
    """Leaders' rows on followers' variables are often meant, so each warning needs a sign of its own."""
    rows = np.intersect1d(coupling_rows(model), among)
    if not rows.size:
        return
    follower, alone = sole_followers(model, rows)
    signs = {
        "it would stop the follower's objective from improving without limit": _stops(model, rows, ray),
        "it holds only variables of the follower": alone,
        "nothing else ties the follower to the leader": ~sees[follower],
        "it holds a variable that, as written, can only hinder the leader": _hinders(model, rows, seen),
    }
    unsaid = follower != LEADER
    for sign, holds in signs.items():
        at, unsaid = np.flatnonzero(unsaid & holds), unsaid & ~holds
        if at.size:
            names, owners = [model.rows.names[row] for row in rows[at]], np.unique(follower[at]).tolist()
            several = at.size > 1
            message = (
                f"the leader's {named('row', names)} may be meant for "
                f"{who(model, owners[0]) if len(owners) == 1 else 'followers'}: "
                f"{sign.replace('it ', 'each ', 1) if several and sign.startswith('it ') else sign}. "
                "A follower ignores the rows in the leader's section"
            )
            yield Diagnosis("misplaced_row", message, names, [], [model.levels[at].name for at in owners])


def _stops(model: Model, rows: Ints, ray: Ray | None) -> Flags:
    if ray is None:
        return np.zeros(len(rows), bool)
    terms = model.rows.matrix[rows][:, ray.columns]
    change = np.asarray(terms @ ray.steps)
    limit = np.where(change > 0, model.rows.upper[rows], model.rows.lower[rows])
    return np.asarray(
        (np.abs(change) > CANCELLED_COST * (abs(terms) @ np.abs(ray.steps))) & np.isfinite(limit)
    )


def _hinders(model: Model, rows: Ints, seen: Flags) -> Flags:
    """Whether each row has a leader's variable that no follower sees, and that the leader has no use for.

    Raising it earns nothing and loosens no row, like a cut whose rows of interdiction are the leader's.
    A budget on binaries may be an equality.
    """
    variables, objective, matrix = model.variables, model.objective, model.rows.matrix
    at, columns = entry_rows(matrix), matrix.indices
    useful = (
        seen | (variables.owner != LEADER) | (variables.lower == variables.upper) | np.isinf(variables.lower)
    )
    useful |= objective.sense.sign * objective.dense(len(variables)) < 0
    for others in (objective.products.first, objective.products.second, pair_sides(model)[0].indices):
        useful[others] = True
    loosens = np.isfinite(np.where(matrix.data > 0, model.rows.lower[at], model.rows.upper[at]))
    budget = (model.rows.lower == model.rows.upper)[at] & variables.binary[columns] & ~np.isin(at, rows)
    useful[columns[loosens & ~budget]] = True
    return np.asarray(abs(matrix[rows]) @ ~useful > 0)


def _sights(model: Model) -> tuple[Flags, Flags]:
    """Which variables a follower other than their owner has in its rows or prices; and which followers do."""
    owner, slopes = model.variables.owner, follower_slopes(model)
    seen, sees = np.zeros(len(owner), bool), np.zeros(len(model.levels), bool)
    for matrix, row_owner in ((model.rows.matrix, model.rows.owner), (slopes, owner)):
        viewer = row_owner[entry_rows(matrix)]
        foreign = (viewer != owner[matrix.indices]) & (viewer != LEADER)
        seen[matrix.indices[foreign]] = sees[viewer[foreign]] = True
    return seen, sees


def _idle_followers(model: Model, sees: Flags, explained: set[str]) -> Iterator[Diagnosis]:
    """Followers that make the model one of a single level. One idle member of an indexed family is usual."""
    owner, size, names = model.variables.owner, len(model.levels), [level.name for level in model.levels]
    aims = (follower_costs(model) != 0) | (np.diff(follower_slopes(model).indptr) > 0)
    signs = {
        _NO_VARIABLES: np.bincount(owner, minlength=size) == 0,
        _NO_AIM: np.bincount(owner, aims, size) == 0,
        _NO_REACTION: ~sees & np.array([name not in explained for name in names]),
    }
    families: dict[str, list[int]] = {}
    for follower in model.followers:
        families.setdefault(family_of(names[follower]), []).append(follower)
    for family, members in families.items():
        if sign := next((sign for sign, holds in signs.items() if holds[members].all()), None):
            subject = who(model, members[0]) if len(members) == 1 else f"each follower {family}"
            yield Diagnosis("idle_follower", f"{subject} {sign}", followers=[names[at] for at in members])


def _unused_variables(model: Model) -> Iterator[Diagnosis]:
    """Some idle entries of an indexed variable, such as x[i,i], are usual; all of them are a mistake."""
    used, names = np.zeros(len(model.variables), bool), model.variables.names
    used[columns_of(model)] = used[model.duals.columns] = True
    for objective in (level.objective for level in model.levels):
        used[objective.columns] = used[objective.products.first] = used[objective.products.second] = True
    used[list(with_inputs(model, np.flatnonzero(used).tolist()))] = True
    used[[definition.column for definition in model.definitions]] = True
    if used.all():
        return
    families = [family_of(name) for name in names]
    in_use = {families[column] for column in np.flatnonzero(used).tolist()}
    idle = [family for family in dict.fromkeys(families) if family not in in_use]
    if idle:
        subject = f"variable {idle[0]} is" if len(idle) == 1 else f"variables {and_list(idle)} are"
        yield Diagnosis("unused_variable", f"the {subject} never used, in any row or objective", [], idle)
