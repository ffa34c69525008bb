"""Why a model is infeasible. Three ever smaller sets are tried, and the first empty one is to blame:

the points that satisfy all rows; the leader's choices with the followers' rational answers, without the
leader's rows on those answers; and the same with these rows.
"""

import contextlib
from dataclasses import replace

import numpy as np

from blc.diagnosis.conflict import conflict
from blc.diagnosis.parts import all_parts, names_of, only_parts
from blc.diagnosis.rays import Ray, follower_ray
from blc.diagnosis.trials import Trials
from blc.diagnosis.words import NOT_MINIMAL, and_list, who
from blc.engines.clock import Stopped
from blc.model import LEADER, Feature, Ints, Model, Objective, Sense, Status, features
from blc.model.edit import as_single_level
from blc.model.result import Diagnosis

_DIGITS = 8


def why_infeasible(model: Model, trials: Trials) -> Diagnosis | None:
    relaxed = as_single_level(model)
    found = trials.solve(relaxed) if model.followers else None
    if not model.followers or (found and found.status is Status.INFEASIBLE):
        return conflict(relaxed, trials)
    if found is None or not found.values:
        return None
    if ray := follower_ray(model, trials.clock):
        return _no_optimum(model, ray, "for any choice of the leader")
    coupling = _coupling_parts(model)
    others = np.setdiff1d(all_parts(model), coupling)
    uncoupled = trials.status(only_parts(model, others))
    if uncoupled is Status.INFEASIBLE:
        return _no_answers(model, follower_ray(model, trials.clock, np.array(list(found.values.values()))))
    if uncoupled is Status.UNKNOWN:
        return None
    if trials.pessimistic and trials.status(model) is not Status.INFEASIBLE:
        message = "for every choice of the leader, optimal answers make its objective worse without limit"
        return None if trials.undecided else Diagnosis("ties", message, followers=_followers(model))
    blamed = trials.shrink(coupling, lambda kept: only_parts(model, np.union1d(others, kept)))
    return _broken_rows(model, blamed, only_parts(model, others), trials) if blamed.size else None


def _coupling_parts(model: Model) -> Ints:
    """The leader's rows and pairs that hold a follower's variable or a dual."""
    answered = (model.variables.owner != LEADER).astype(float)
    answered[model.duals.columns] = 1.0
    rows = (abs(model.rows.matrix) @ answered > 0) & (model.rows.owner == LEADER)
    pairs = (abs(model.pairs.left) + abs(model.pairs.right)) @ answered > 0
    return np.flatnonzero(np.append(rows, pairs))


def _followers(model: Model) -> list[str]:
    return [level.name for level in model.levels[1:]]


def _no_optimum(model: Model, ray: Ray, when: str) -> Diagnosis:
    message = f"{who(model, ray.owner)} has no optimum {when}: {ray.describe(model)}"
    return Diagnosis("no_follower_optimum", message, [], ray.names(model), [model.levels[ray.owner].name])


def _no_answers(model: Model, example: Ray | None) -> Diagnosis:
    """Whether a follower is unbounded depends on its prices, or the followers' answers never agree."""
    if len(model.followers) == 1:
        message = f"{who(model, 1)} has no optimum for any choice that the leader's own rows allow"
    elif Feature.FOLLOWER_GAME in features(model):
        message = "at no choice of the leader is each follower's answer optimal against those of the others"
    else:
        message = "for every choice that the leader's own rows allow, some follower has no optimum"
    if example is None:
        return Diagnosis("no_follower_optimum", message, followers=_followers(model))
    instance = _no_optimum(model, example, "at one such choice")
    return replace(instance, message=f"{message}. For example, {instance.message}")


def _broken_rows(model: Model, blamed: Ints, uncoupled: Model, trials: Trials) -> Diagnosis:
    rows, several = names_of(model, blamed), len(model.followers) > 1
    answer = "for every choice of the leader, some optimal answer"
    if not trials.pessimistic:
        answer = f"every rational answer of {'the followers' if several else who(model, 1)}"
    if len(rows) > 1:
        message = f"{answer} breaks one of the leader's rows {and_list(rows)}{NOT_MINIMAL * trials.undecided}"
    else:
        message = f"{answer} breaks the leader's row {rows[0]}"
        with contextlib.suppress(Stopped):
            message += _nearest(model, int(blamed[0]), uncoupled, trials)
    hint = "A leader's row does not bind a follower; a row that it must obey belongs in its section"
    return Diagnosis("leader_rows", f"{message}. {hint}", rows, followers=_followers(model))


def _nearest(model: Model, row: int, uncoupled: Model, trials: Trials) -> str:
    """By how much the row is missed at least, if the answers lie all on one side of it."""
    if row >= len(model.rows):
        return ""
    terms = model.rows.matrix[[row]]
    for sense, limit in ((Sense.MINIMIZE, model.rows.upper[row]), (Sense.MAXIMIZE, model.rows.lower[row])):
        if np.isfinite(limit):
            best = trials.solve(
                uncoupled, Objective(sense, terms.indices.astype(np.int64), terms.data, -limit)
            )
            if best and best.status is Status.OPTIMAL and (miss := sense.sign * (best.objective or 0.0)) > 0:
                return f", by {miss:.{_DIGITS}g} or more"
    return ""
