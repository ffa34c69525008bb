"""Writes the aux file of MibS in its current dialect, and brings a model into the shape that it can hold."""

from dataclasses import replace

import numpy as np

from blc.errors import UnsupportedError
from blc.formats.export import Export
from blc.formats.lines import spelt, texts
from blc.model import LEADER, Feature, Level, Model, Objective, Sense, features
from blc.model.many_objectives import linear_terms
from blc.model.views import follower_costs

_FOLLOWER = 1
# MibS takes these words for keys wherever they stand outside a section.
_KEYS = ("N", "M", "LC", "LR", "LO", "OS", "IC", "IB")
_NOT_HELD = (
    Feature.THREE_LEVELS,
    Feature.EQUILIBRIUM,
    Feature.FOLLOWER_GAME,
    Feature.PRICES,
    Feature.QUADRATIC_FOLLOWER,
    Feature.DUALS,
)


def with_one_follower(model: Model) -> tuple[Model, list[str]]:
    """A model with the same solutions in which both levels minimise, and what a user should know of it."""
    present = features(model)
    if obstacles := [feature for feature in _NOT_HELD if feature in present]:
        raise UnsupportedError(
            f"the model has {' and '.join(obstacles)}, which an aux file cannot hold; write a .blv file"
        )
    costs = follower_costs(model)
    follower = Level("follower", Objective(Sense.MINIMIZE, np.arange(len(costs)), costs))
    merged = replace(
        model,
        variables=replace(model.variables, owner=np.minimum(model.variables.owner, _FOLLOWER)),
        rows=replace(model.rows, owner=np.minimum(model.rows.owner, _FOLLOWER)),
        levels=(replace(model.levels[LEADER], objective=_minimised(model.objective)), follower),
    )
    return merged, _remarks(model, present)


def aux_text(export: Export, model_file: str, model_format: str) -> str:
    """idol reads these tags in this order and nothing else: no sense, no comment."""
    columns = (texts(export.columns)[export.follower_columns] + spelt(export.follower_costs, " {}")).tolist()
    every = export.with_indicator_rows()
    rows = every.names[every.is_followers].tolist()
    # A line that begins with # or @ would be taken for a comment or a tag.
    name = export.name.lstrip("#@") or "unnamed"
    file = f"./{model_file}" if model_file.startswith(("#", "@")) else model_file
    lines = [
        *("@NUMVARS", str(len(columns)), "@NUMCONSTRS", str(len(rows))),
        *("@VARSBEGIN", *columns, "@VARSEND"),
        *("@CONSTRSBEGIN", *rows, "@CONSTRSEND"),
        *("@NAME", f"_{name}" if name in _KEYS else name),
        *((f"@{model_format.upper()}", file) if _stays_text(file) else ()),
    ]
    return "\n".join([*lines, ""])


def _stays_text(file: str) -> bool:
    """Any other name is left out: readers find the model file by the stem of the aux file."""
    words = file.split()
    is_one_line = file.isprintable() and " ".join(words) == file
    return is_one_line and not any(word in _KEYS or word.startswith("@") for word in words)


def _minimised(objective: Objective) -> Objective:
    sign, products = objective.sense.sign, objective.products
    return replace(
        objective,
        sense=Sense.MINIMIZE,
        weights=sign * objective.weights,
        constant=sign * objective.constant,
        products=replace(products, weights=sign * products.weights),
    )


def _remarks(model: Model, present: frozenset[Feature]) -> list[str]:
    remarks = {
        "both levels of an aux pair minimise, so the leader's objective is negated: "
        "the files' optimum is minus the model's": model.objective.sense is Sense.MAXIMIZE,
        f"an aux file holds one follower, so the {len(model.followers)} followers become one with the sum of "
        "their objectives, which is equivalent since they are independent": len(model.followers) > 1,
        "terms of a follower's objective without its own variables are left out: they change its value, "
        "but not its choice": _has_idle_terms(model),
        "the pairs are written as SOS1 sets or indicator rows, which blc reads back; "
        "other bilevel solvers may ignore them": Feature.PAIRS in present,
        "rows under a binary that have no bounds are written as indicator rows, which blc reads back; "
        "other bilevel solvers may ignore the binary": Feature.INDICATOR_ROWS in present,
        "the leader has quadratic rows, which blc reads back; "
        "other bilevel solvers may ignore their products": Feature.PRODUCTS_IN_ROWS in present,
        "the leader's objective is quadratic, which blc reads back; "
        "other bilevel solvers may ignore its products": Feature.QUADRATIC_LEADER in present,
    }
    return [remark for remark, applies in remarks.items() if applies]


def _has_idle_terms(model: Model) -> bool:
    objectives = [level.objective for level in model.levels[1:]]
    places, (columns,), _ = linear_terms(objectives)
    is_foreign = (model.variables.owner[columns] != places + 1).any()
    return bool(is_foreign or any(each.constant or len(each.products) for each in objectives))
