"""A model from a Pyomo model in which each follower is a block, or a SubModel of PAO."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ActiveComponent, ComponentData
from pyomo.core.base.var import VarData

from blc.builders.arguments import require_coefficients
from blc.builders.pyomo_expressions import Expressions
from blc.errors import ModelError, OptionError, UnsupportedError
from blc.formats.draft import Column, Draft, Row, Sos
from blc.formats.pairing import finish
from blc.formats.source import Source
from blc.model import LEADER, Level, Model, Objective, Products, Sense
from blc.model.definitions import with_owned_terms
from blc.model.garbage_collection import garbage_collection_paused
from blc.model.quadratic_rows import unsupported_continuous_products

_UNDERSTOOD = (pyo.Objective, pyo.Constraint, pyo.SOSConstraint, pyo.Block, pyo.Suffix)


@garbage_collection_paused()
def model_from_pyomo(
    model: Any, follower: Any, follower_variables: Any, name: str | None
) -> tuple[Model, list[Any]]:
    """And Pyomo's variables that it has, under the same names."""
    if not isinstance(model, BlockData):
        raise OptionError(f"expected a Pyomo model, not a {type(model).__name__}")
    if not model.is_constructed():
        raise OptionError("this Pyomo model is abstract; pass model.create_instance(...)")
    blocks = (
        _submodels(model) if follower is None else list(_flat(follower, BlockData, "follower", "a block"))
    )
    if not blocks:
        raise OptionError("say which block is the follower, as in blc.from_pyomo(model, model.lower)")
    if any(block is model or block.model() is not model.model() for block in blocks) or len(
        set(map(id, blocks))
    ) < len(blocks):
        raise OptionError("each follower must be a block of its own within the model")
    reader = _Reader(model, blocks)
    built = reader.model(_claims(blocks, follower_variables))
    return replace(built, name=model.name if name is None else name), reader.variables


def _is_submodel(block: Any) -> bool:
    return any(kind.__name__ == "SubModel" for kind in type(block).__mro__)


def _children(block: Any) -> Iterator[Any]:
    """PAO's blocks are of a type of their own, into which Pyomo does not descend."""
    for component in block.component_objects(active=True, descend_into=False):
        if component.ctype is pyo.Block or _is_submodel(component):
            yield from (child for child in component.values() if child.active)


def _submodels(block: Any) -> list[Any]:
    return [
        found for child in _children(block) for found in [*[child] * _is_submodel(child), *_submodels(child)]
    ]


def _flat(given: Any, kind: type, argument: str, noun: str) -> Iterator[Any]:
    """From any nesting of lists, dicts and indexed components."""
    if isinstance(given, kind):
        yield given
    elif isinstance(given, Iterable) and not isinstance(given, str | ComponentData):
        for item in given.values() if hasattr(given, "values") else given:
            yield from _flat(item, kind, argument, noun)
    else:
        raise OptionError(f"{argument} takes {noun} of the model, or several, not {given!r:.60}")


def _claims(blocks: list[Any], given: Any) -> dict[int, int] | None:
    """By identity, the follower of each variable that `follower_variables` lists."""
    if given is None:
        return None
    lists = [given] if len(blocks) == 1 else list(given.values() if isinstance(given, Mapping) else given)
    if len(lists) != len(blocks):
        raise OptionError(f"follower_variables must hold one entry for each of the {len(blocks)} followers")
    return {
        id(variable): owner
        for owner, own in enumerate(lists, 1)
        for variable in _flat(own, VarData, "follower_variables", "a variable")
    }


class _Reader:
    def __init__(self, model: Any, followers: list[Any]) -> None:
        self._draft, self._blocks = Draft(Source(model.name, [""])), [model, *followers]
        self._level_of = {id(block): level for level, block in enumerate(self._blocks)}
        self._expressions = Expressions(self._column, self._draft.pool)
        self._columns: dict[int, int] = {}
        self.variables: list[Any] = []
        self._level, self._users = LEADER, dict[int, set[int]]()
        self._row_owners: list[int] = []
        self._objectives: dict[int, Objective] = {}
        self._movers_before = [LEADER] * len(self._blocks)
        self._fixed_by_level: dict[int, set[int]] = {}
        self._read(model, LEADER)
        if unseen := [it.name for at, it in enumerate(self._blocks) if at and at not in self._objectives]:
            raise ModelError(f"the follower {unseen[0]} has no active objective, or is not active itself")

    def _read(self, block: Any, level: int) -> None:
        self._level = level
        for component in block.component_objects(active=True, descend_into=False):
            if isinstance(component, ActiveComponent) and not (
                component.ctype in _UNDERSTOOD or _is_submodel(component)
            ):
                raise UnsupportedError(
                    f"{component.name} is a {component.ctype.__name__}, which blc does not read; "
                    "transform it to plain constraints first"
                )
        readers = {pyo.Objective: self._objective, pyo.Constraint: self._row, pyo.SOSConstraint: self._set}
        for kind, read in readers.items():
            for data in block.component_data_objects(kind, active=True, descend_into=False):
                try:
                    read(data)
                except (ValueError, ZeroDivisionError) as error:  # a parameter without a value, as a rule
                    raise ModelError(f"{data.name} cannot be evaluated: {error}") from None
        for child in _children(block):
            own = self._level_of.get(id(child), level)
            self._movers_before[own] = level if own != level else self._movers_before[own]
            self._read(child, own)

    def _column(self, variable: Any) -> int:
        if id(variable) not in self._columns:
            if not (variable.is_continuous() or variable.is_integer()):
                raise UnsupportedError(
                    f"the domain of {variable.name} is neither an interval nor its integers"
                )
            lower, upper = variable.bounds
            column = Column(variable.name, _limit(lower, -1), _limit(upper, 1), variable.is_integer())
            self._columns[id(variable)] = self._draft.add_column(column)
            self.variables.append(variable)
        self._users.setdefault(id(variable), set()).add(self._level)
        return self._columns[id(variable)]

    def _objective(self, data: Any) -> None:
        if self._level in self._objectives:
            raise ModelError(
                f"{data.name} is a second active objective of {self._blocks[self._level].name}; "
                "deactivate one, or name its block as a follower"
            )
        linear, products = self._expressions.polynomial(data.expr, data.name)
        require_coefficients(
            np.array([*linear.terms.values(), linear.constant]), lambda at: f"a number in {data.name}"
        )
        self._objectives[self._level] = Objective(
            Sense.MINIMIZE if data.is_minimizing() else Sense.MAXIMIZE,
            np.array(list(linear.terms)),
            np.array(list(linear.terms.values())),
            linear.constant,
            Products(*map(np.array, zip(*products, strict=True))),
            data.local_name,
        )

    def _row(self, data: Any) -> None:
        body = self._expressions.affine(data.body, data.name)
        require_coefficients(
            np.array([*body.terms.values(), body.constant]), lambda at: f"a number in {data.name}"
        )
        lower, upper = _limit(data.lb, -1) - body.constant, _limit(data.ub, 1) - body.constant
        self._draft.rows.append(Row(data.name, body.terms, lower, upper))
        self._row_owners.append(self._level)

    def _set(self, data: Any) -> None:
        if self._level != LEADER or data.level > 2:
            raise UnsupportedError(
                f"{data.name}: only the leader may have SOS sets, of type 1 or 2; give a follower's "
                "Piecewise pw_repn='INC'"
            )
        members = {self._column(variable): float(weight) for variable, weight in data.get_items()}
        if any(variable.fixed for variable in data.get_variables()):
            raise UnsupportedError(f"{data.name} holds a fixed variable; give that bounds instead")
        self._draft.sets.append(Sos(data.name, members, type=data.level))

    def _owner(self, variable: Any, claims: dict[int, int] | None) -> int:
        if claims is not None:
            return claims.get(id(variable), LEADER)
        # In PAO a SubModel decides what it uses, unless that is among its fixed variables.
        takers = [
            level
            for level in self._users[id(variable)]
            if level and _is_submodel(self._blocks[level]) and id(variable) not in self._fixed(level)
        ]
        if (
            len(
                takers := [
                    level for level in takers if level not in map(self._movers_before.__getitem__, takers)
                ]
            )
            > 1
        ):
            raise ModelError(
                f"both {self._blocks[takers[0]].name} and {self._blocks[takers[1]].name} would decide "
                f"{variable.name}"
            )
        block = variable.parent_block()
        while block is not None and id(block) not in self._level_of:
            block = block.parent_block()
        level = LEADER if block is None else self._level_of[id(block)]
        return (
            takers[0]
            if takers
            else self._movers_before[level]
            if id(variable) in self._fixed(level)
            else level
        )

    def _fixed(self, level: int) -> set[int]:
        if level not in self._fixed_by_level:
            listed = (
                getattr(self._blocks[level], "_fixed", None) or ()
                if _is_submodel(self._blocks[level])
                else ()
            )
            own = {id(variable) for variable in _flat(listed, VarData, "fixed", "a variable")}
            self._fixed_by_level[level] = own | self._fixed(self._movers_before[level]) if level else own
        return self._fixed_by_level[level]

    def model(self, claims: dict[int, int] | None) -> Model:
        model = finish(self._draft)
        owner, row_owner = model.variables.owner.copy(), model.rows.owner.copy()
        owner[list(self._columns.values())] = [self._owner(variable, claims) for variable in self.variables]
        row_owner[: len(self._row_owners)] = self._row_owners
        for level, block in enumerate(self._blocks):
            if level and level not in owner:
                raise ModelError(
                    f"{block.name} decides no variable; declare its variables in the block, or list them "
                    "in follower_variables"
                )
        if any(self._movers_before[level] for level in self._movers_before):
            raise UnsupportedError("the followers are nested three deep, and blc solves at most three levels")
        names = ["leader", *(block.name for block in self._blocks[1:])]
        model = replace(
            model,
            variables=replace(model.variables, owner=owner),
            rows=replace(model.rows, owner=row_owner),
            levels=tuple(
                Level(name, self._objectives.get(level, Objective()), self._movers_before[level])
                for level, name in enumerate(names)
            ),
        )
        if fault := unsupported_continuous_products(model):
            raise UnsupportedError(fault[1])
        return with_owned_terms(model)


def _limit(value: float | None, side: int) -> float:
    return side * math.inf if value is None else float(value)
