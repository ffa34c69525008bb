"""Why a model is infeasible. Three ever smaller sets are tried, and the first empty one is to blame:

the points that satisfy all rows; the leader's choices with the followers' optimal responses, without the
leader's rows on those responses; and the same with these rows.
"""

import contextlib
from dataclasses import replace

import numpy as np

from blc.diagnosis.conflict import conflict, proven_conflict
from blc.diagnosis.parts import all_parts, broken_parts, names_of, only_parts, sole_followers
from blc.diagnosis.probes import Prober, point_of
from blc.diagnosis.rays import Ray, follower_ray, for_rays
from blc.diagnosis.words import NOT_MINIMAL, and_list, named, who
from blc.engines.clock import Stopped
from blc.model import LEADER, Feature, Floats, Ints, Model, Objective, Sense, Status, features
from blc.model.edit import as_single_level, only_rows, without_pairs
from blc.model.quadratic import follower_slopes
from blc.model.result import Diagnosis
from blc.model.views import follower_costs

_DIGITS = 8
_MOST_ROUNDS = 10


def why_infeasible(model: Model, prober: Prober) -> Diagnosis | None:
    relaxed = as_single_level(model)
    if proven := proven_conflict(relaxed, prober):
        return proven
    found = prober.solve(relaxed) if model.followers else None
    if not model.followers or (found and found.status is Status.INFEASIBLE):
        return conflict(relaxed, prober)
    if (point := point_of(model, found)) is None:
        return None
    if model.is_ordered:
        return _no_play(model, prober)
    if ray := follower_ray(for_rays(model), prober.clock):
        return _no_optimum(for_rays(model), ray.without_helpers(model))
    coupling = _coupling_parts(model)
    others = np.setdiff1d(all_parts(model), coupling)
    if (response := _response_at(model, point, prober)) is None:
        uncoupled = prober.solve(only_parts(model, others))
        if uncoupled and uncoupled.status is Status.INFEASIBLE:
            return _no_responses(model, follower_ray(model, prober.clock, point) if model.is_plain else None)
        if (response := point_of(model, uncoupled)) is None:
            return None
    if prober.pessimistic and not prober.is_infeasible(model):
        message = "for every choice of the leader, optimal responses make its objective worse without limit"
        return None if prober.undecided else Diagnosis("ties", message, followers=_followers(model))
    suspects = _suspects(model, coupling, others, response, prober)
    blamed = prober.shrink(suspects, lambda kept: only_parts(model, np.union1d(others, kept)), least=1)
    return _broken_rows(model, blamed, only_parts(model, others), prober) if blamed.size else None


def _response_at(model: Model, point: Floats, prober: Prober) -> Floats | None:
    """The linear followers' responses to the leader's part of `point`. One level is far easier than two."""
    variables, slopes = model.variables, follower_slopes(model)
    fixed = variables.owner == LEADER
    if not (fixed[slopes.indices].all() and model.is_plain):
        return None
    lower, upper = np.where(fixed, point, [variables.lower, variables.upper])
    own = only_rows(without_pairs(as_single_level(model)), np.flatnonzero(model.rows.owner != LEADER))
    bill = Objective(columns=np.arange(len(point)), weights=follower_costs(model) + slopes @ point)
    result = prober.solve(replace(own, variables=replace(own.variables, lower=lower, upper=upper)), bill)
    return point_of(model, result) if result and result.status is Status.OPTIMAL else None


def _suspects(model: Model, coupling: Ints, others: Ints, response: Floats | None, prober: Prober) -> Ints:
    """Add the rows that a response breaks until no response is left. Of many rows, that is mostly a few."""
    kept = coupling[:0]
    for _ in range(_MOST_ROUNDS):
        broken = kept[:0] if response is None else np.intersect1d(broken_parts(model, response), coupling)
        if not broken.size or len(kept := np.union1d(kept, broken)) == len(coupling):
            break
        result = prober.solve(only_parts(model, np.union1d(others, kept)))
        if result and result.status is Status.INFEASIBLE:
            return kept
        response = point_of(model, result)
    return coupling


def _coupling_parts(model: Model) -> Ints:
    """The leader's rows and pairs that hold a follower's variable or a dual."""
    answered = (model.variables.owner != LEADER).astype(float)
    answered[model.duals.columns] = 1.0
    rows = (abs(model.rows.matrix) @ answered > 0) & (model.rows.owner == LEADER)
    pairs = (abs(model.pairs.left) + abs(model.pairs.right)) @ answered > 0
    return np.flatnonzero(np.append(rows, pairs))


def _followers(model: Model) -> list[str]:
    return [level.name for level in model.levels[1:]]


def _no_play(model: Model, prober: Prober) -> Diagnosis | None:
    """For followers in equilibrium, or on two levels."""
    coupling, start = _coupling_parts(model), "at every choice that the leader's own rows allow,"
    others = np.setdiff1d(all_parts(model), coupling)
    if coupling.size and not prober.is_infeasible(only_parts(model, others)):
        rows = names_of(
            model, prober.shrink(coupling, lambda kept: only_parts(model, np.union1d(others, kept)), least=1)
        )
        message = f"{start} the lower levels' play breaks the leader's {named('row', rows)}"
        return (
            None if prober.undecided else Diagnosis("leader_rows", message, rows, followers=_followers(model))
        )
    cause = "the followers have no equilibrium"
    if Feature.THREE_LEVELS in features(model):
        cause = "the middle level has no optimum, or can leave the last level without a response"
    return Diagnosis("no_follower_optimum", f"{start} {cause}", followers=_followers(model))


def _no_optimum(model: Model, ray: Ray) -> Diagnosis:
    message = f"{who(model, ray.owner)} has no optimum for any choice of the leader: {ray.describe(model)}"
    return Diagnosis("no_follower_optimum", message, [], ray.names(model), [model.levels[ray.owner].name])


def _no_responses(model: Model, example: Ray | None) -> Diagnosis:
    """Whether a follower is unbounded depends on its prices."""
    subject = "some follower" if len(model.followers) > 1 else who(model, 1)
    message = f"at every choice that the leader's own rows allow, {subject} has no optimum"
    if example is None:
        return Diagnosis("no_follower_optimum", message, followers=_followers(model))
    instance = f"At one of them {who(model, example.owner)} is unbounded: {example.describe(model)}"
    return replace(_no_optimum(model, example), message=f"{message}. {instance}")


def _broken_rows(model: Model, blamed: Ints, uncoupled: Model, prober: Prober) -> Diagnosis:
    rows, several = names_of(model, blamed), len(model.followers) > 1
    response = "for every choice of the leader, some optimal response"
    if not prober.pessimistic:
        response = f"every optimal response of {'the followers' if several else who(model, 1)}"
    if len(rows) > 1:
        message = (
            f"{response} breaks one of the leader's rows {and_list(rows)}{NOT_MINIMAL * prober.undecided}"
        )
    else:
        message = (
            f"{response} breaks the leader's {'row' if blamed[0] < len(model.rows) else 'pair'} {rows[0]}"
        )
        with contextlib.suppress(Stopped):
            message += _nearest(model, int(blamed[0]), uncoupled, prober)
    if sole_followers(model, blamed[blamed < len(model.rows)])[0].any():
        message += ". A leader's row does not bind a follower; a row that it must obey belongs in its section"
    return Diagnosis("leader_rows", message, rows, followers=_followers(model))


def _nearest(model: Model, row: int, uncoupled: Model, prober: Prober) -> str:
    """By how much the row is missed at least, if the responses lie all on one side of it."""
    if row >= len(model.rows):
        return ""
    terms = model.rows.matrix[[row]]
    for sense, limit in ((Sense.MINIMIZE, model.rows.upper[row]), (Sense.MAXIMIZE, model.rows.lower[row])):
        if np.isfinite(limit):
            best = prober.solve(
                uncoupled, Objective(sense, terms.indices.astype(np.int64), terms.data, -limit)
            )
            if best and best.status is Status.OPTIMAL and (miss := sense.sign * (best.objective or 0.0)) > 0:
                return f", by {miss:.{_DIGITS}g} or more"
    return ""
