"""The Python calls that build a model without text."""

import importlib.util
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol, TypeAlias
from weakref import WeakKeyDictionary

from numpy.typing import ArrayLike

from blc.errors import OptionError
from blc.model import Model, Result, Sense

_WAYS_BACK: WeakKeyDictionary[Model, Callable[[Result], Result]] = WeakKeyDictionary()


class Sparse(Protocol):
    """A sparse array or matrix of SciPy."""

    def tocoo(self) -> Any: ...


class PulpProblem(Protocol):
    """A `pulp.LpProblem`."""

    def variables(self) -> Any: ...


Block: TypeAlias = ArrayLike | Sparse | None
Bounds: TypeAlias = ArrayLike | Sequence[float | None] | None
Words: TypeAlias = str | Sequence[str]


def from_arrays(
    *,
    sense: Words | None = None,
    c1: Block = None,
    d1: Block = None,
    A1: Block = None,
    B1: Block = None,
    b1: Block = None,
    c2: Block = None,
    d2: Block = None,
    A2: Block = None,
    B2: Block = None,
    b2: Block = None,
    relations1: Words = "<=",
    relations2: Words = "<=",
    x_lower: Bounds = 0,
    x_upper: Bounds = None,
    y_lower: Bounds = 0,
    y_upper: Bounds = None,
    x_integer: ArrayLike = False,
    y_integer: ArrayLike = False,
    x_names: Words = "x",
    y_names: Words = "y",
    row_names1: Words = "row1",
    row_names2: Words = "row2",
    name: str = "",
) -> Model:
    """Build a model from lists, NumPy arrays or SciPy sparse arrays. A missing block is zero.

        leader:    c1 x + d1 y  subject to  A1 x + B1 y <= b1,  x >= 0
        follower:  c2 x + d2 y  subject to  A2 x + B2 y <= b2,  y >= 0

    Without y the model has one level.

    Args:
        sense: `max` or `min` for both levels, or a pair. It must be given, since the papers maximise and
            `linprog` minimises.
        c1: The leader's costs of x.
        d1: The leader's costs of y.
        A1: The coefficients of x in the leader's rows.
        B1: The coefficients of y in the leader's rows.
        b1: The right-hand sides of the leader's rows.
        c2: The follower's costs of x.
        d2: The follower's costs of y.
        A2: The coefficients of x in the follower's rows.
        B2: The coefficients of y in the follower's rows.
        b2: The right-hand sides of the follower's rows.
        relations1: `<=`, `>=` or `=`, for all of the leader's rows or one for each.
        relations2: The same for the follower's rows.
        x_lower: A bound for all of x, or one for each. None is no bound.
        x_upper: The same for the upper bounds.
        y_lower: The same for y.
        y_upper: The same for the upper bounds of y.
        x_integer: Whether x is integer, for all or one for each.
        y_integer: The same for y.
        x_names: A list of names, or one name that gets subscripts from 0.
        y_names: The same for y.
        row_names1: The same for the leader's rows.
        row_names2: The same for the follower's rows.
        name: The model's name.
    """
    given = dict(locals())
    from blc.builders.blocks import model_from_blocks

    return model_from_blocks(given)


def from_pulp(
    leader: PulpProblem,
    follower: PulpProblem | Sequence[PulpProblem] | Mapping[Any, PulpProblem],
    follower_variables: object = None,
    *,
    name: str | None = None,
) -> Model:
    """Build a model from PuLP problems, which stay as they are. A value is `result[variable]`.

    Args:
        leader: The leader's `pulp.LpProblem`.
        follower: The follower's problem, or a list or a dict of several. In PuLP 4, declare a variable alike
            in each problem that uses it.
        follower_variables: What the follower decides, as variables or names in nested lists or dicts. The
            rest is the leader's. With several followers it has an entry for each.
        name: The model's name. By default it is that of the leader's problem.
    """
    from blc.builders.problems import model_from_problems

    return model_from_problems(leader, follower, follower_variables, name)


def from_pyomo(
    model: object,
    follower: object = None,
    follower_variables: object = None,
    *,
    in_equilibrium: object = False,
    name: str | None = None,
) -> Model:
    """Build a model from Pyomo. `solve` loads its point back into Pyomo's variables.

    Args:
        model: A concrete Pyomo model.
        follower: The block with the follower's objective and rows, or an indexed block or a list for several.
            One that lies within another is a third level. Without it, each `SubModel` of PAO is a follower.
        follower_variables: What the follower decides besides the variables of its block. With several
            followers it is a list in their order, or a dict with their keys.
        in_equilibrium: The followers that move at once. True means all of the last level.
        name: The model's name. By default it is Pyomo's.
    """
    if importlib.util.find_spec("pyomo") is None:
        raise OptionError("from_pyomo needs Pyomo: pip install 'blc-bilevel[pyomo]'")
    from blc.builders.pyomo_models import model_from_pyomo

    if not isinstance(name, str | None):
        raise OptionError(f"name must be text, not {name!r:.60}")
    built, _WAYS_BACK[built] = model_from_pyomo(model, follower, follower_variables, in_equilibrium, name)
    return built


def from_linopy(
    model: object,
    leader_variables: object,
    *,
    minimize: object = None,
    maximize: object = None,
    leader_constraints: object = (),
    name: str = "",
) -> Model:
    """Put a leader above a linopy model, which becomes the follower. `solve` sets each variable's `solution`.

    Args:
        model: A `linopy.Model`, such as that of a PyPSA network. Its objective is the follower's.
        leader_variables: What the leader decides: variables of the model, selections from them, or names.
        minimize: The leader's objective, which is summed over its dimensions. It may hold `blc.dual`.
        maximize: The same, for a leader who maximises.
        leader_constraints: Constraints that do not bind the follower, or their names. A constraint with
            `blc.dual`, or without any variable of the follower, is the leader's anyway.
        name: The model's name.
    """
    if importlib.util.find_spec("linopy") is None:
        raise OptionError("from_linopy needs linopy: pip install 'blc-bilevel[linopy]'")
    from blc.builders.linopy_models import model_from_linopy

    if (minimize is None) == (maximize is None):
        raise OptionError("give the leader's objective as either minimize= or maximize=")
    goal = (Sense.MINIMIZE, minimize) if maximize is None else (Sense.MAXIMIZE, maximize)
    built, _WAYS_BACK[built] = model_from_linopy(
        model, leader_variables, leader_constraints, *goal, str(name)
    )
    return built


def dual(row: Any) -> Any:
    """The multiplier of a follower's constraint, for the leader's objective and constraints.

    It is the rate at which the follower's optimal value changes with the constraint's right-hand side, so it
    has the sign that Pyomo and linopy give their duals.

    Args:
        row: A constraint of Pyomo or of linopy. An indexed one gives a multiplier for each index.

    Returns:
        A variable of that library, which is added to the row's model.
    """
    libraries = {kind.__module__.partition(".")[0] for kind in type(row).__mro__}
    if "linopy" in libraries:
        from blc.builders.linopy_duals import dual_of as of_linopy

        return of_linopy(row)
    if "pyomo" in libraries:
        from blc.builders.pyomo_duals import dual_of as of_pyomo

        return of_pyomo(row)
    raise OptionError(f"blc.dual takes a constraint of Pyomo or of linopy, not a {type(row).__name__}")


def handed_back(model: Model, result: Result) -> Result:
    """Loads the values into the library that the model came from, if any."""
    return _WAYS_BACK[model](result) if model in _WAYS_BACK else result
