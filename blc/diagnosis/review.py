"""The usual slips of a modeller, found without solving the model."""

import contextlib
from collections.abc import Iterator

import numpy as np

from blc.diagnosis.parts import columns_of
from blc.diagnosis.rays import Ray, follower_ray, leader_ray
from blc.diagnosis.words import and_list, named, who
from blc.engines.clock import Clock, Stopped
from blc.model import LEADER, Flags, Ints, Model, coupling_rows, entry_rows
from blc.model.extreme_numbers import without_extremes
from blc.model.families import family_of
from blc.model.quadratic import follower_slopes
from blc.model.result import Diagnosis

_SECONDS_FOR_RAYS = 0.5


def review(model: Model) -> list[Diagnosis]:
    model, clock = without_extremes(model), Clock(_SECONDS_FOR_RAYS)
    rays: list[Ray | None] = [None, None]
    with contextlib.suppress(Stopped):
        rays[0] = follower_ray(model, clock) if model.followers else None
        rays[1] = leader_ray(model, clock)
    return [
        *_misplaced_rows(model, rays[0]),
        *(_unbounded_level(model, ray) for ray in rays if ray),
        *_unused_variables(model),
    ]


def _unbounded_level(model: Model, ray: Ray) -> Diagnosis:
    message = f"{who(model, ray.owner)} is unbounded wherever it is feasible: {ray.describe(model)}"
    followers = [] if ray.owner == LEADER else [model.levels[ray.owner].name]
    return Diagnosis("unbounded_level", message, [], ray.names(model), followers)


def _misplaced_rows(model: Model, ray: Ray | None) -> Iterator[Diagnosis]:
    """Leaders' rows on followers' variables are often meant, so each warning needs a sign of its own."""
    rows = coupling_rows(model)
    if not rows.size:
        return
    follower, alone = _sole_followers(model, rows)
    signs = {
        "it would stop the follower's objective from improving without limit": _stops(model, rows, ray),
        "it holds only variables of the follower": alone,
        "nothing else ties the follower to the leader": ~_sees_others(model)[follower],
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


def _sole_followers(model: Model, rows: Ints) -> tuple[Ints, Flags]:
    """For each row: its one follower, or the leader if it has several; and whether it has no other owner."""
    matrix = model.rows.matrix[rows]
    owners, starts = model.variables.owner[matrix.indices], matrix.indptr[:-1]
    last = np.maximum.reduceat(owners, starts)
    first = np.minimum.reduceat(np.where(owners == LEADER, len(model.levels), owners), starts)
    return np.where(first == last, last, LEADER), np.minimum.reduceat(owners, starts) == last


def _stops(model: Model, rows: Ints, ray: Ray | None) -> Flags:
    if ray is None:
        return np.zeros(len(rows), bool)
    terms = model.rows.matrix[rows][:, ray.columns]
    change = np.asarray(terms @ ray.steps)
    limit = np.where(change > 0, model.rows.upper[rows], model.rows.lower[rows])
    return np.asarray((np.abs(change) > 1e-9 * (abs(terms) @ np.abs(ray.steps))) & np.isfinite(limit))


def _sees_others(model: Model) -> Flags:
    """For each level, whether another's variable stands in its rows or sets its prices."""
    owner, sees, slopes = model.variables.owner, np.zeros(len(model.levels), bool), follower_slopes(model)
    for matrix, row_owner in ((model.rows.matrix, model.rows.owner), (slopes, owner)):
        viewer = row_owner[entry_rows(matrix)]
        sees[viewer[viewer != owner[matrix.indices]]] = True
    return sees


def _unused_variables(model: Model) -> Iterator[Diagnosis]:
    """Some idle entries of an indexed variable, such as x[i,i], are usual; all of them are a slip."""
    used, names = np.zeros(len(model.variables), bool), model.variables.names
    used[columns_of(model)] = used[model.duals.columns] = True
    for objective in (level.objective for level in model.levels):
        used[objective.columns] = used[objective.products.first] = used[objective.products.second] = True
    if used.all():
        return
    families = [family_of(name) for name in names]
    in_use = {families[column] for column in np.flatnonzero(used).tolist()}
    idle = [family for family in dict.fromkeys(families) if family not in in_use]
    if idle:
        subject = f"variable {idle[0]} is" if len(idle) == 1 else f"variables {and_list(idle)} are"
        yield Diagnosis("unused_variable", f"the {subject} never used, in any row or objective", [], idle)
