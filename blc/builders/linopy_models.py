"""A model whose follower is a linopy model."""

import itertools
import numbers
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import partial
from typing import Any

import linopy
import numpy as np
import xarray

from blc.builders.arguments import require_coefficients
from blc.builders.linopy_duals import dual_name
from blc.errors import ModelError, OptionError, UnsupportedError
from blc.model import (
    LEADER,
    Duals,
    Flags,
    Ints,
    Level,
    Model,
    Objective,
    Pairs,
    Products,
    Result,
    Rows,
    Sense,
    Variables,
    matrix_from_entries,
)
from blc.model.definitions import used_by
from blc.model.edit import keeping
from blc.model.families import Axis, Coordinates
from blc.model.result import with_coordinates
from blc.model.subscripts import subscripted
from blc.words import suggestion

_FOLLOWER = 1


def model_from_linopy(
    source: Any, leader_variables: Any, leader_constraints: Any, sense: Sense, goal: Any, name: str
) -> tuple[Model, Callable[[Result], Result]]:
    """And what gives a result its coordinates, and loads it into linopy's variables."""
    if not isinstance(source, linopy.Model):
        raise OptionError(
            f"expected a linopy.Model, such as network.optimize.create_model(), not a {type(source).__name__}"
        )
    _require_plain(source)
    columns, rows = _Numbering(source, source.variables), _Numbering(source, source.constraints)
    duals = _duals(source, columns, rows)
    is_ours = columns.chosen(leader_variables, "leader_variables")
    is_ours[duals.columns] = True
    if is_ours.all():
        raise ModelError("the follower decides no variable; leave some out of leader_variables")
    kinds = [
        np.full(it.labels.shape, it.attrs["integer"] or it.attrs["binary"]) for it in columns.parts.values()
    ]
    lower, upper = (
        columns.joined(getattr(it, side) for it in columns.parts.values()) for side in ("lower", "upper")
    )
    variables = Variables(columns.names, 1 * ~is_ours, lower, upper, columns.joined(kinds))
    body = _rows(columns, rows, is_ours, duals, rows.chosen(leader_constraints, "leader_constraints"))
    own_sense = Sense.MINIMIZE if source.objective.sense == "min" else Sense.MAXIMIZE
    levels = (
        Level("leader", _objective(goal, sense, columns)),
        Level("follower", _objective(source.objective.expression, own_sense, columns)),
    )
    model = _with_used_duals(Model(variables, body, levels, Pairs.none(len(variables)), duals, name))
    coordinates = {dual_name(family): axes for family, axes in rows.coordinates.items()} | columns.coordinates
    for family, suffix in itertools.product(columns.coordinates, ("_lower", "_upper")):
        coordinates.setdefault(dual_name(family + suffix), columns.coordinates[family])
    return model, partial(_loaded, source, columns, coordinates)


class _Numbering:
    """The variables or the constraints of a linopy model that no mask hides, in one row."""

    def __init__(self, source: Any, container: Any) -> None:
        self.source = source
        self.parts = {name: container[name] for name in container}
        self._masks = [part.labels.to_numpy() >= 0 for part in self.parts.values()]
        labels = self.joined(part.labels for part in self.parts.values()).astype(np.int64)
        self._place = np.full(labels.max(initial=0) + 2, -1)
        self._place[labels] = np.arange(len(labels))
        self.coordinates: dict[str, list[Axis]] = {}
        self.names = tuple(itertools.chain.from_iterable(map(self._names, self.parts, self._masks)))

    def joined(self, arrays: Iterable[Any]) -> Any:
        """One array for each part, in the shape of its labels."""
        shaped = (
            array.broadcast_like(part.labels).transpose(*part.labels.dims)
            if hasattr(array, "dims")
            else array
            for array, part in zip(arrays, self.parts.values(), strict=True)
        )
        return np.concatenate(
            [np.zeros(0), *(np.asarray(it)[mask] for it, mask in zip(shaped, self._masks, strict=True))]
        )

    def places(self, labels: Any) -> Ints:
        """-1 for one that is masked, or has been removed."""
        return np.asarray(self._place[np.asarray(labels, np.int64).clip(-1, len(self._place) - 1)])

    def chosen(self, given: Any, argument: str) -> Flags:
        flags = np.zeros(len(self.names) + 1, bool)
        for item in given if isinstance(given, list | tuple | set) else [given]:
            if isinstance(item, str) and item not in self.parts:
                raise OptionError(f"{argument}: the model has no {item!r}{suggestion(item, self.parts)}")
            part = self.parts[item] if isinstance(item, str) else item
            whole = self.parts.get(getattr(part, "name", ""))
            if (
                whole is None
                or getattr(part, "model", None) is not self.source
                or hasattr(part, "rhs") != hasattr(whole, "rhs")
            ):
                raise OptionError(f"{argument} takes parts of this model or their names, not {item!r:.60}")
            flags[self.places(part.labels)] = True
        return flags[:-1]

    def _names(self, family: str, mask: Flags) -> Iterator[str]:
        labels = self.parts[family].labels
        indexes = [labels.get_index(dimension) for dimension in labels.dims]
        self.coordinates[family] = [
            Axis(name, {_subscript(label): label for label in index.get_level_values(level)})
            for index, dimension in zip(indexes, labels.dims, strict=True)
            for level, name in enumerate(index.names if index.nlevels > 1 else [dimension])
        ]
        keys = [
            [tuple(map(_subscript, label if index.nlevels > 1 else [label])) for label in index]
            for index in indexes
        ]
        stem, end = (family[:-1], ")") if family.startswith("dual(") else (family, "")
        for parts in itertools.compress(itertools.product(*keys), mask.ravel().tolist()):
            yield subscripted(stem, sum(parts, ())) + end


def _subscript(label: Hashable) -> float | str:
    return float(label) if isinstance(label, numbers.Real) and abs(float(label)) < 2**53 else str(label)


def _require_plain(source: Any) -> None:
    for name in source.variables:
        attributes = source.variables[name].attrs
        if attributes.get("sos_type") or attributes.get("semi_continuous"):
            raise UnsupportedError(
                f"{name} is semicontinuous or in an SOS set, which blc does not read; use binaries"
            )
    if switched := [
        name for name in source.constraints if getattr(source.constraints[name], "is_indicator", False)
    ]:
        raise UnsupportedError(
            f"{switched[0]} is an indicator constraint, which blc does not read; write it with a big-M"
        )


def _duals(source: Any, columns: _Numbering, rows: _Numbering) -> Duals:
    places = [np.zeros((2, 0), np.int64)]
    for name in rows.parts:
        if (variable := columns.parts.get(dual_name(name))) is not None:
            labels = rows.parts[name].labels
            if variable.labels.shape != labels.shape:
                raise ModelError(f"{name} has changed its shape since blc.dual was called")
            places.append(np.array([columns.places(variable.labels).ravel(), rows.places(labels).ravel()]))
    found = np.hstack(places)
    if orphans := [
        name for name in columns.parts if name.startswith("dual(") and name[5:-1] not in rows.parts
    ]:
        raise ModelError(f"{orphans[0]} has lost its constraint; remove that variable too")
    return Duals(*found[:, (found >= 0).all(axis=0)])


def _rows(columns: _Numbering, rows: _Numbering, is_ours: Flags, duals: Duals, is_listed: Flags) -> Rows:
    entries = [np.zeros((3, 0))]
    for part in rows.parts.values():
        labels, variables, weights = (
            it.to_numpy().ravel() for it in xarray.broadcast(part.labels, part.vars, part.coeffs)
        )
        found = np.array([rows.places(labels), columns.places(variables), weights])
        entries.append(found[:, (found[:2] >= 0).all(axis=0) & (weights != 0)])
    places, variables, weights = np.hstack(entries)
    require_coefficients(weights, lambda at: f"a coefficient of {rows.names[int(places[at])]}")
    matrix = matrix_from_entries(
        places.astype(int), variables.astype(int), weights, (len(rows.names), len(is_ours))
    )
    sides = rows.joined(part.rhs for part in rows.parts.values())
    has_lower, has_upper = (
        rows.joined(part.sign != sign for part in rows.parts.values()) > 0 for sign in ("<=", ">=")
    )
    is_dual = np.isin(np.arange(len(is_ours)), duals.columns)
    is_leaders = (
        is_listed
        | (abs(matrix) @ is_dual > 0)
        | ((abs(matrix) @ ~is_ours == 0) & (abs(matrix) @ is_ours > 0))
    )
    return Rows(
        rows.names,
        1 * ~is_leaders,
        matrix,
        np.where(has_lower, sides, -np.inf),
        np.where(has_upper, sides, np.inf),
    )


def _objective(expression: Any, sense: Sense, columns: _Numbering) -> Objective:
    if isinstance(expression, linopy.Variable):
        expression = 1 * expression
    if not isinstance(expression, linopy.LinearExpression | linopy.QuadraticExpression):
        raise OptionError(
            f"the leader's objective must be an expression of linopy, not a {type(expression).__name__}"
        )
    if expression.model is not columns.source:
        raise OptionError("the leader's objective belongs to another linopy model")
    labels, weights = expression.vars, expression.coeffs
    factors = (
        [labels.isel(_factor=at) for at in (0, 1)] if "_factor" in labels.dims else [labels, labels * 0 - 1]
    )
    first, second, weights = (it.to_numpy().ravel() for it in xarray.broadcast(*factors, weights))
    first, second = np.sort([columns.places(first), columns.places(second)], axis=0)
    require_coefficients(weights[second >= 0], lambda _: "a coefficient of an objective")
    is_product, is_linear = first >= 0, (first < 0) & (second >= 0)
    products = Products(first[is_product], second[is_product], weights[is_product])
    return Objective(sense, second[is_linear], weights[is_linear], float(expression.const.sum()), products)


def _with_used_duals(model: Model) -> Model:
    duals, names = model.duals, model.variables.names
    if (misused := duals.columns[used_by(model, [_FOLLOWER])[duals.columns]]).size:
        raise ModelError(f"the follower's objective holds {names[misused[0]]}, which only the leader may use")
    is_used = used_by(model, [LEADER])[duals.columns]
    if (own := duals.rows[is_used & (model.rows.owner[duals.rows] == LEADER)]).size:
        raise ModelError(
            f"blc.dual needs a follower's constraint, but {model.rows.names[own[0]]} is the leader's"
        )
    is_kept = ~np.isin(np.arange(len(names)), duals.columns[~is_used])
    return keeping(model, is_kept, np.ones(len(model.rows), bool))


def _loaded(source: Any, columns: _Numbering, coordinates: Coordinates, result: Result) -> Result:
    if result.values:
        values = np.array([*(result.values.get(name, np.nan) for name in columns.names), np.nan])
        for name, variable in columns.parts.items():
            if name in source.variables:
                source.variables[name].solution = variable.labels.copy(
                    data=values[columns.places(variable.labels)]
                )
        source.status = "ok"
    return with_coordinates(result, coordinates)
