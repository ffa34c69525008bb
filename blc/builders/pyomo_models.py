"""A model from a Pyomo model in which each follower is a block, or a SubModel of PAO."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo
from scipy import sparse

from blc.builders.arguments import require_coefficients, require_distinct
from blc.builders.pyomo_arguments import at_once, follower_blocks, listed_variables
from blc.builders.pyomo_blocks import Levels, active_blocks, around, is_view
from blc.builders.pyomo_components import require_readable
from blc.builders.pyomo_duals import is_dual, row_of
from blc.builders.pyomo_expressions import Expressions
from blc.builders.pyomo_ownership import Ownership
from blc.builders.pyomo_transformed import Logic, holds_pair, require_faithful_disjuncts
from blc.builders.pyomo_variables import column_of, limit
from blc.errors import BlcError, ModelError, UnsupportedError
from blc.formats.draft import Draft, Pair, Row, Sos
from blc.formats.pairing import finish
from blc.formats.source import Source
from blc.limits import LARGEST_COEFFICIENT
from blc.model import LEADER, Affine, Duals, Level, Model, Objective, Pairs, Products, Result, Sense
from blc.model.affine import as_matrix
from blc.model.complementarity import Sides, as_rows, box_pairs
from blc.model.definitions import with_owned_terms
from blc.model.garbage_collection import garbage_collection_paused
from blc.model.naming import NamePool
from blc.model.rounding import total, uncrossed, without_residues
from blc.tolerances import CHECK


@garbage_collection_paused()
def model_from_pyomo(
    model: Any, follower: Any, follower_variables: Any, in_equilibrium: Any, name: str | None
) -> tuple[Model, Callable[[Result], Result]]:
    """And what loads a result into Pyomo's variables."""
    followers = follower_blocks(model, follower)
    levels = Levels(model, followers)
    if any(levels.before[level] for level in levels.before):
        raise UnsupportedError("the followers are nested three deep, and blc solves at most three levels")
    blocks = list(active_blocks(model))
    require_readable(blocks, levels)
    require_faithful_disjuncts(blocks, levels)
    logic = Logic(model)
    ownership = Ownership(levels, logic, listed_variables(follower, followers, follower_variables))
    reader = _Reader(levels, logic)
    for block in blocks:
        reader.read(block)
    built = replace(
        reader.model(ownership, at_once(in_equilibrium, levels)), name=model.name if name is None else name
    )
    named = [(built.variables.names[column], variable) for column, variable in reader.variables.items()]
    booleans = [(label, logic.booleans[id(it)]) for label, it in named if id(it) in logic.booleans]
    return built, partial(_loaded, named + booleans)


def _loaded(variables: list[tuple[str, Any]], result: Result) -> Result:
    for name, variable in variables if result.values else ():
        value = result.values[name]
        variable.set_value(value > 0.5 if variable.is_logical_type() else value, skip_validation=True)
    return result


class _Reader:
    def __init__(self, levels: Levels, logic: Logic) -> None:
        self._levels = levels
        self._root = levels.blocks[LEADER].model()
        self._draft = Draft(Source(levels.blocks[LEADER].name, [""]))
        self._expressions = Expressions(self._column, self._draft.pool, logic.stand_ins)
        self.variables: dict[int, Any] = {}
        """By column."""
        self._columns: dict[int, int] = {}
        self._users: dict[int, set[int]] = {}
        self._level = LEADER
        self._row_owners: list[int] = []
        self._places: dict[int, int] = {}
        self._objectives: dict[int, Objective] = {}
        self._pairs: list[Pair] = []

    def read(self, block: Any) -> None:
        """Without the blocks within it."""
        self._level = self._levels.within(block)
        readers = {pyo.Objective: self._objective, pyo.Constraint: self._row, pyo.SOSConstraint: self._set}
        for kind, read in readers.items():
            for component in block.component_objects(kind, active=True, descend_into=False):
                for data in () if is_view(component) else component.values():
                    if data.active:
                        _evaluate(read, data)
        if holds_pair(block) and block.c.active:
            _evaluate(self._pair, block)

    def _column(self, variable: Any) -> int:
        column = self._columns.get(id(variable))
        if column is None:
            if variable.model() is not self._root:
                raise ValueError(f"its variable {variable.name} is deleted, or belongs to another model")
            written = column_of(variable)
            if is_dual(variable):
                written.name = f"dual({self._priced_row(variable).name})"
            column = self._columns[id(variable)] = self._draft.add_column(written)
            self.variables[column] = variable
            self._users[column] = set()
        if self._level != LEADER and is_dual(variable):
            raise ModelError(f"{self._levels.name(self._level)} uses blc.dual, which only the leader may use")
        self._users[column].add(self._level)
        return column

    def _priced_row(self, variable: Any) -> Any:
        row = row_of(variable)
        if row is None or not all(it.active for it in (row, *around(row))):
            raise ModelError(f"blc.dual was given {variable.index()}, which is no active constraint now")
        if self._levels.of(row) == LEADER:
            raise ModelError(f"blc.dual needs a follower's constraint, but {row.name} is the leader's")
        return row

    def _objective(self, data: Any) -> None:
        if self._level in self._objectives:
            raise ModelError(
                f"{data.name} is a second active objective of {self._levels.name(self._level)}; "
                "deactivate one, or name its block as a follower"
            )
        linear, products = self._expressions.polynomial(data.expr, data.name)
        _require_numbers([*linear.terms.values(), linear.constant, *(it[2] for it in products)], data.name)
        self._objectives[self._level] = Objective(
            Sense.MINIMIZE if data.is_minimizing() else Sense.MAXIMIZE,
            np.array(list(linear.terms)),
            np.array(list(linear.terms.values())),
            linear.constant,
            Products(*map(np.array, zip(*products, strict=True))),
            data.local_name,
        )

    def _row(self, data: Any) -> None:
        self._places[id(data)] = len(self._draft.rows)
        self._draft.rows.append(self._as_row(data))
        self._row_owners.append(self._level)

    def _as_row(self, data: Any) -> Row:
        name = data.name
        lower, expression, upper = data.to_bounded_expression()
        body = self._expressions.affine(expression, name)
        _require_numbers([*body.terms.values(), body.constant], name)
        return Row(name, body.terms, self._side(lower, -1, body, name), self._side(upper, 1, body, name))

    def _side(self, given: Any, side: int, body: Affine, name: str) -> float:
        """A limit of a row, with the body's constant moved into it."""
        if given is None:
            return side * math.inf
        written = limit(self._expressions.constant(given, name), side, name)
        moved = total([written, -body.constant])
        # Variables that are fixed at a solver's point meet their rows only within its tolerance.
        is_met = not body.terms and abs(moved) <= CHECK
        return 0.0 if is_met else moved

    def _set(self, data: Any) -> None:
        if self._level != LEADER or data.level > 2:
            raise UnsupportedError(
                f"{data.name}: only the leader may have SOS sets, of type 1 or 2; give a follower's "
                "Piecewise pw_repn='INC'"
            )
        if any(variable.fixed for variable in data.get_variables()):
            raise UnsupportedError(f"{data.name} holds a fixed variable; give that bounds instead")
        members = {self._column(it): float(pyo.value(weight)) for it, weight in data.get_items()}
        if len(members) < data.num_variables():
            raise ModelError(f"{data.name} holds a variable twice")
        if data.level == 2 and len(set(members.values())) < len(members):
            raise ModelError(f"two members of {data.name} have the same weight, so they have no order")
        self._draft.sets.append(Sos(data.name, members, type=data.level))

    def _pair(self, block: Any) -> None:
        pool = self._draft.pool
        for sides in self._sides_of(block):
            if self._level == LEADER:
                self._pairs.append(Pair(block.name, sides.left, sides.right))
                continue
            for suffix, function in as_rows(pool, sides):
                self._draft.rows.append(
                    Row(block.name + suffix, function.terms, -function.constant, math.inf)
                )
                self._row_owners.append(self._level)

    def _sides_of(self, block: Any) -> list[Sides]:
        """Pyomo's standard form: the row `c` is tight or `v` is 0, or `c` is free and `v` lies in a box."""
        row = self._as_row(block.c)
        other = self._expressions.affine(block.v, block.name)
        if row.lower > -math.inf:
            return [Sides("", Affine(row.terms, -row.lower), other)]
        if row.upper < math.inf:
            return [Sides("", Affine(row.terms, -row.upper).negated(), other)]
        above, below = (
            Affine({}, math.inf) if bound is None else other.shifted(-bound).times(sign)
            for bound, sign in zip(block.v.bounds, (1.0, -1.0), strict=True)
        )
        return box_pairs(self._draft.pool, above, below, self._expressions.affine(block.c.body, block.name))

    def model(self, ownership: Ownership, in_equilibrium: set[int]) -> Model:
        names = ["leader", *(block.name for block in self._levels.blocks[1:])]
        require_distinct(names, "the levels")
        if unseen := [names[level] for level in range(1, len(names)) if level not in self._objectives]:
            raise ModelError(f"the follower {unseen[0]} has no active objective, or is not active itself")
        duals = {column: self._places[id(row_of(it))] for column, it in self.variables.items() if is_dual(it)}
        owners = [
            LEADER if column in duals else ownership.owner(it, self._users[column])
            for column, it in self.variables.items()
        ]
        if idle := sorted(set(range(1, len(names))) - set(owners)):
            raise ModelError(
                f"{names[idle[0]]} decides no variable; declare its variables in the block, or list them "
                "in follower_variables"
            )
        model = finish(self._draft)
        owner = model.variables.owner.copy()
        owner[list(self.variables)] = owners
        row_owner = model.rows.owner.copy()
        row_owner[: len(self._row_owners)] = self._row_owners
        lower, upper = (
            without_residues(it, model.rows.matrix) for it in (model.rows.lower, model.rows.upper)
        )
        model = replace(
            model,
            variables=uncrossed(replace(model.variables, owner=owner)),
            rows=replace(model.rows, owner=row_owner, lower=lower, upper=upper),
            pairs=_with_pairs(model.pairs, self._pairs),
            duals=Duals(np.array(list(duals)), np.array(list(duals.values()))),
            levels=tuple(
                Level(
                    name,
                    self._objectives.get(level, Objective()),
                    self._levels.before[level],
                    level in in_equilibrium,
                )
                for level, name in enumerate(names)
            ),
        )
        return with_owned_terms(model)


def _evaluate(read: Callable[[Any], None], data: Any) -> None:
    try:
        read(data)
    except BlcError:
        raise
    except RecursionError:
        raise ModelError(f"{data.name} is nested too deeply; give a part of it a variable") from None
    except (ArithmeticError, OSError, TypeError, ValueError) as error:  # as a rule, a parameter has no value
        raise ModelError(f"{data.name} cannot be evaluated: {error}") from None


def _require_numbers(numbers: list[float], name: str) -> None:
    if not all(abs(number) < LARGEST_COEFFICIENT for number in numbers):  # an array for each row is slow
        require_coefficients(np.array(numbers), lambda _: f"a number in {name}")


def _with_pairs(pairs: Pairs, more: list[Pair]) -> Pairs:
    names = NamePool(pairs.names)
    left, left_constant = as_matrix([pair.left for pair in more], pairs.left.shape[1])
    right, right_constant = as_matrix([pair.right for pair in more], pairs.left.shape[1])
    return Pairs(
        (*pairs.names, *(names.fresh(pair.name) for pair in more)),
        sparse.vstack([pairs.left, left], format="csr"),
        np.append(pairs.left_constant, left_constant),
        sparse.vstack([pairs.right, right], format="csr"),
        np.append(pairs.right_constant, right_constant),
    )
