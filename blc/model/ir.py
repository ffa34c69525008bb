"""The intermediate representation: one immutable `Model` for every class of problem.

Each part copies the arrays that it is given and makes them read-only. A missing bound is infinite.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from blc.errors import ModelError
from blc.model.affine import Affine
from blc.model.arrays import Flags, Floats, Ints, Matrix, frozen, frozen_matrix
from blc.model.atoms import Atom
from blc.model.display import Displayed
from blc.model.naming import DistinctNames, are_distinct
from blc.words import counted

LEADER = 0
"""The owner of the leader's variables and rows. Followers count from 1, as in `Model.levels`."""


class Sense(StrEnum):
    MINIMIZE = "minimize"
    MAXIMIZE = "maximize"

    @property
    def sign(self) -> float:
        """The factor that turns an objective of this sense into one to minimise."""
        return 1.0 if self is Sense.MINIMIZE else -1.0


def _no_ints() -> Ints:
    return np.zeros(0, dtype=np.int64)


def _no_floats() -> Floats:
    return np.zeros(0)


def _store(part: object, **fields: Any) -> None:
    for name, value in fields.items():
        object.__setattr__(part, name, value)


def _checked_names(kind: str, names: Sequence[str], *arrays: Any) -> DistinctNames:
    if any(array.shape[0] != len(names) for array in arrays):
        raise ModelError(f"the arrays that describe the {kind}s differ in length")
    if isinstance(names, DistinctNames):
        return names
    if not are_distinct(names):
        raise ModelError(f"two {kind}s are named {Counter(names).most_common(1)[0][0]}")
    return DistinctNames(names)


def _check_bounds(kind: str, names: Sequence[str], lower: Floats, upper: Floats) -> None:
    # Crossed finite bounds are allowed: they make an infeasible model, which is an answer.
    bad = ~((lower < np.inf) & (upper > -np.inf))
    if bad.any():
        at = int(bad.argmax())
        raise ModelError(f"{kind} {names[at]} has the bounds {lower[at]} and {upper[at]}")


def _check_finite(what: str, *arrays: Any) -> None:
    if not all(np.isfinite(array).all() for array in arrays):
        raise ModelError(f"{what} has a coefficient that is infinite or not a number")


@dataclass(frozen=True, eq=False)
class Variables:
    names: tuple[str, ...]
    owner: Ints
    lower: Floats
    upper: Floats
    integer: Flags

    def __post_init__(self) -> None:
        _store(self, owner=frozen(self.owner, np.int64))
        _store(self, lower=frozen(self.lower, float), upper=frozen(self.upper, float))
        _store(self, integer=frozen(self.integer, bool))
        arrays = self.owner, self.lower, self.upper, self.integer
        _store(self, names=_checked_names("variable", self.names, *arrays))
        _check_bounds("variable", self.names, self.lower, self.upper)

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def position(self) -> dict[str, int]:
        return {name: column for column, name in enumerate(self.names)}

    @property
    def binary(self) -> Flags:
        return np.asarray(self.integer & (self.lower == 0) & (self.upper == 1))


@dataclass(frozen=True, eq=False)
class Rows:
    """`lower <= matrix @ x <= upper`."""

    names: tuple[str, ...]
    owner: Ints
    matrix: Matrix
    lower: Floats
    upper: Floats

    def __post_init__(self) -> None:
        _store(self, owner=frozen(self.owner, np.int64))
        _store(self, lower=frozen(self.lower, float), upper=frozen(self.upper, float))
        _store(self, matrix=frozen_matrix(self.matrix))
        _store(self, names=_checked_names("row", self.names, self.owner, self.matrix, self.lower, self.upper))
        _check_bounds("row", self.names, self.lower, self.upper)
        _check_finite("a row", self.matrix.data)

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True, eq=False)
class Products:
    """The sum of `weights[k] * x[first[k]] * x[second[k]]`, stored sorted with `first <= second`."""

    first: Ints = field(default_factory=_no_ints)
    second: Ints = field(default_factory=_no_ints)
    weights: Floats = field(default_factory=_no_floats)

    def __post_init__(self) -> None:
        places = np.sort(np.array([self.first, self.second], dtype=np.int64), axis=0)
        weights = np.asarray(self.weights, dtype=float)
        if weights.size:
            places, slot = np.unique(places, axis=1, return_inverse=True)
            weights = np.bincount(slot.ravel(), weights)
        kept = weights != 0
        _store(self, first=frozen(places[0, kept], np.int64), second=frozen(places[1, kept], np.int64))
        _store(self, weights=frozen(weights[kept], float))

    def __len__(self) -> int:
        return len(self.weights)

    def only(self, kept: Flags) -> "Products":
        return Products(self.first[kept], self.second[kept], self.weights[kept])


@dataclass(frozen=True, eq=False)
class Objective:
    """`constant + weights @ x[columns] + products`. Sparse, because a model may have many followers."""

    sense: Sense = Sense.MINIMIZE
    columns: Ints = field(default_factory=_no_ints)
    weights: Floats = field(default_factory=_no_floats)
    constant: float = 0.0
    products: Products = field(default_factory=Products)
    name: str = ""

    def __post_init__(self) -> None:
        columns, slot = np.unique(np.asarray(self.columns, dtype=np.int64), return_inverse=True)
        weights = np.bincount(slot, np.asarray(self.weights, dtype=float))
        kept = weights != 0
        _store(self, columns=frozen(columns[kept], np.int64), weights=frozen(weights[kept], float))
        _store(self, sense=Sense(self.sense), constant=float(self.constant))
        _check_finite("an objective", self.weights, self.constant, self.products.weights)

    def dense(self, size: int) -> Floats:
        """The linear coefficients of all `size` variables."""
        costs = np.zeros(size)
        costs[self.columns] = self.weights
        return costs

    def size_of_terms(self, point: Floats) -> float:
        """What the rounding error of the linear part grows with. The least weight keeps it above 0."""
        weights = np.abs(self.weights)
        return float(weights @ np.abs(point[self.columns]) + weights.min(initial=1.0))

    def value(self, point: Floats) -> float:
        return self.constant + self.terms(point)

    def terms(self, point: Floats) -> float:
        """The value without the constant, in which small differences would be lost."""
        products = self.products
        quadratic = products.weights @ (point[products.first] * point[products.second])
        return float(self.weights @ point[self.columns] + quadratic)


@dataclass(frozen=True, eq=False)
class Level:
    """A decision maker: `leader`, `follower`, `operator`, `plant[1]`."""

    name: str
    objective: Objective
    after: int = LEADER
    """The level that moves just before this follower, and foresees its response."""
    in_equilibrium: bool = False
    """It moves at once with the other such followers, and takes their variables as given."""


@dataclass(frozen=True, eq=False)
class Pairs:
    """The leader's complementarity pairs: `0 <= left @ x + left_constant`, likewise right, and one is 0."""

    names: tuple[str, ...]
    left: Matrix
    left_constant: Floats
    right: Matrix
    right_constant: Floats

    def __post_init__(self) -> None:
        _store(self, left=frozen_matrix(self.left), right=frozen_matrix(self.right))
        _store(self, left_constant=frozen(self.left_constant, float))
        _store(self, right_constant=frozen(self.right_constant, float))
        arrays = self.left, self.left_constant, self.right, self.right_constant
        _store(self, names=_checked_names("pair", self.names, *arrays))
        _check_finite("a pair", self.left.data, self.left_constant, self.right.data, self.right_constant)

    def __len__(self) -> int:
        return len(self.names)

    @staticmethod
    def none(columns: int) -> "Pairs":
        empty: Matrix = sparse.csr_array((0, columns), dtype=np.float64)
        return Pairs((), empty, _no_floats(), empty, _no_floats())


@dataclass(frozen=True, eq=False)
class Duals:
    """The leader's variable `columns[k]`, named `dual(row)`, is the multiplier of a follower's `rows[k]`."""

    columns: Ints = field(default_factory=_no_ints)
    rows: Ints = field(default_factory=_no_ints)

    def __post_init__(self) -> None:
        _store(self, columns=frozen(self.columns, np.int64), rows=frozen(self.rows, np.int64))

    def __len__(self) -> int:
        return len(self.rows)


@dataclass(frozen=True, eq=False)
class Indicators:
    """`rows[k]` holds only where the binary `columns[k]` equals `values[k]`."""

    rows: Ints = field(default_factory=_no_ints)
    columns: Ints = field(default_factory=_no_ints)
    values: Ints = field(default_factory=_no_ints)

    def __post_init__(self) -> None:
        _store(self, **{name: frozen(array, np.int64) for name, array in vars(self).items()})

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[tuple[int, int, int]]:
        return zip(self.rows.tolist(), self.columns.tolist(), self.values.tolist(), strict=True)

    def only(self, kept: Flags) -> "Indicators":
        return Indicators(self.rows[kept], self.columns[kept], self.values[kept])


class Operation(StrEnum):
    NAME = "name"
    """A defined variable, which stands for its one argument. It is only shown: no row holds it."""
    MAX = "max"
    PRODUCT = "product"
    """Of two variables."""
    FUNCTION = "function"
    """An atom of its one argument."""


@dataclass(frozen=True, eq=False)
class Definition:
    """The variable `column` is no decision, but a function of others."""

    column: int
    operation: Operation
    arguments: tuple[Affine, ...]
    atom: Atom | None = None

    def moved(self, place: Callable[[int], int]) -> "Definition":
        """The same function, with other columns."""
        arguments = tuple(argument.moved(place) for argument in self.arguments)
        return Definition(place(self.column), self.operation, arguments, self.atom)

    @property
    def inputs(self) -> list[int]:
        """For a product, its two factors."""
        return [column for argument in self.arguments for column in argument.terms]


@dataclass(frozen=True, eq=False, repr=False)
class Model(Displayed):
    """A single-level or bilevel program. `levels[0]` is the leader; an owner is an index into `levels`."""

    variables: Variables
    rows: Rows
    levels: tuple[Level, ...]
    pairs: Pairs
    duals: Duals = field(default_factory=Duals)
    name: str = ""
    indicators: Indicators = field(default_factory=Indicators)
    definitions: tuple[Definition, ...] = ()
    """Each comes after those of its inputs."""

    def __post_init__(self) -> None:
        _store(self, levels=tuple(self.levels))
        size = len(self.variables)
        if any(matrix.shape[1] != size for matrix in (self.rows.matrix, self.pairs.left, self.pairs.right)):
            raise ModelError(f"a matrix does not have one column for each of the {size} variables")
        owners = np.concatenate([[LEADER], self.variables.owner, self.rows.owner])
        if owners.min() < 0 or owners.max() >= len(self.levels):
            raise ModelError("a variable or a row belongs to a level that does not exist")
        if not _are_among(size, [part for level in self.levels for part in _columns_of(level.objective)]):
            level = next(it for it in self.levels if not _are_among(size, _columns_of(it.objective)))
            raise ModelError(f"the objective of {level.name} uses a variable that does not exist")

    def _headline(self) -> str:
        return f"{self.name or 'unnamed'}: {self._sizes()}"

    def _sizes(self) -> str:
        parts = [
            self._problem_class(),
            counted(int(self.shown.sum()), "variable"),
            counted(len(self.rows), "row"),
        ]
        optional = (len(self.pairs), "pair"), (len(self.followers), "follower")
        return ", ".join(parts + [counted(count, noun) for count, noun in optional if count])

    def _problem_class(self) -> str:
        integer = self.variables.integer.any()
        if self.followers:
            return "MIBLP" if integer else "BLP"
        if self.has_functions:
            return "MINLP" if integer else "NLP"
        return "GLCP" if len(self.pairs) else "MIP" if integer else "LP"

    @property
    def objective(self) -> Objective:
        """The leader's objective."""
        return self.levels[LEADER].objective

    @property
    def is_plain(self) -> bool:
        """Whether every variable is a decision, and every row always holds."""
        return not (self.definitions or len(self.indicators))

    @cached_property
    def defined(self) -> dict[int, Definition]:
        """By column."""
        return {definition.column: definition for definition in self.definitions}

    @cached_property
    def has_functions(self) -> bool:
        return any(definition.atom for definition in self.definitions)

    @cached_property
    def is_ordered(self) -> bool:
        """Whether some follower moves after another, or in equilibrium."""
        return any(level.after != LEADER or level.in_equilibrium for level in self.levels)

    @property
    def shown(self) -> Flags:
        """The variables that the user has declared, and not those that stand for terms."""
        shown = np.ones(len(self.variables), bool)
        shown[[each.column for each in self.definitions if each.operation is not Operation.NAME]] = False
        return shown

    @property
    def followers(self) -> range:
        """The owner index of each follower."""
        return range(1, len(self.levels))


def _columns_of(objective: Objective) -> Sequence[Ints]:
    products = objective.products
    return (objective.columns, products.first, products.second) if len(products) else (objective.columns,)


def _are_among(size: int, columns: Sequence[Ints]) -> bool:
    used = np.concatenate(columns)
    return not used.size or bool(used.min() >= 0 and used.max() < size)
