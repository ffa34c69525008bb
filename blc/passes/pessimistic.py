"""A pessimistic model to an optimistic one, after Zeng (2020).

A follower minimises d y over Y(x). It is kept on a copy z of its variables, and a variable t of the leader is
tied to d z, so t is its optimal value. For the leader's objective and each side of each coupling row, an
adversary makes that function as bad as it can over {y in Y(x): d y <= t}, which is the set of optimal
responses. Its own ties do not matter, and where it is unbounded the leader's choice is not feasible.

A function that is a multiple of d needs no adversary, and functions of one direction share theirs.

Where d y moves in steps and the function has a moderate range, an adversary needs neither z nor t. It
minimises d y less so small a multiple of the function that no step of d y is worth giving up.

In: linear followers under a linear leader. Their variables may be integer.
Out: an optimistic model. The source's variables come first, and are the response that is worst for the
leader's objective. The source's rows remain, since that response is an optimal one.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from blc.errors import UnsupportedError
from blc.model.arrays import Floats, Ints, matrix_from_entries
from blc.model.classes import Feature, coupling_rows, features, linking_columns
from blc.model.edit import with_rows, with_variables
from blc.model.ir import LEADER, Level, Model, Objective, Sense
from blc.model.naming import NamePool
from blc.model.steps import common_step
from blc.model.views import follower_costs, pair_sides
from blc.passes.form import Form, extension, unchanged
from blc.passes.linearise import obstacle_to_optimality_conditions

_DIGITS_OF_A_DIRECTION = 14
_LARGEST_MERGED_COST = 1e6
_NOT_COVERED = {
    Feature.THREE_LEVELS: "each level's ties fall for the level before it",
    Feature.EQUILIBRIUM: "the worst equilibrium is not that of a linear program",
    Feature.QUADRATIC_FOLLOWER: "its optimal responses are not cut out by one row on its objective",
    Feature.PRICES: (
        "the pessimistic optimum is then in general not attained, since the leader's best prices "
        "stay just short of a tie"
    ),
    Feature.DUALS: "the worst multipliers jump where they tie, so the optimum is in general not attained",
    Feature.QUADRATIC_LEADER: "the response that is worst for it is not that of a linear program",
}


def require_pessimistic_reading(model: Model) -> None:
    if model.followers and (obstacle := _obstacle(model)):
        raise UnsupportedError(
            f"the pessimistic reading needs linear followers under a linear leader, but {obstacle}"
        )


def _obstacle(model: Model) -> str | None:
    present = features(model)
    linking = linking_columns(model)
    is_continuous = ~model.variables.integer & (model.variables.lower < model.variables.upper)
    if Feature.INTEGER_FOLLOWER in present and is_continuous[linking].any():
        return (
            "a continuous choice stands in the rows of an integer follower: the optimum may not be attained"
        )
    if Feature.FOLLOWER_GAME in present:
        return obstacle_to_optimality_conditions(model)
    for feature, why in _NOT_COVERED.items():
        if feature in present:
            return f"the model has {feature}: {why}"
    if (model.variables.owner[pair_sides(model)[0].indices] != LEADER).any():
        return (
            "a complementarity pair holds a follower's variable: no row says that it holds for all responses"
        )
    return None


def pessimistic(model: Model) -> Form:
    require_pessimistic_reading(model)
    draft = _Draft(model)
    costs, harm = follower_costs(model), model.objective.sense.sign * model.objective.dense(draft.width)
    followers = {k: _Follower(draft, k, costs, harm) for k in model.followers}
    for row in coupling_rows(model).tolist():
        _guard(draft, followers, row)
    if draft.levels == list(model.levels):
        return unchanged(model)
    note = "Pessimistic: the model's own variables hold the optimal responses that are worst for the leader."
    return extension(model, draft.finished(), "pessimistic adversaries", note)


def has_continuous_optimal_value(form: Model, source: Model) -> bool:
    """Whether the form of a model with integer followers has a t that does not move in steps."""
    added = slice(len(source.variables), None)
    is_value = (form.variables.owner[added] == LEADER) & ~form.variables.integer[added]
    return bool(is_value.any()) and Feature.INTEGER_FOLLOWER in features(source)


@dataclass
class _Row:
    name: str
    owner: int
    columns: Ints
    weights: Floats
    lower: float
    upper: float


@dataclass
class _Draft:
    """What is added to the source. It is put together once, since there may be thousands of followers."""

    source: Model
    variables: list[tuple[str, int, float, float, bool]] = field(default_factory=list)
    rows: list[_Row] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.levels = list(self.source.levels)

    @property
    def width(self) -> int:
        return len(self.source.variables) + len(self.variables)

    def copy_of(self, row: int) -> _Row:
        rows = self.source.rows
        entries = slice(*rows.matrix.indptr[row : row + 2])
        columns, weights = rows.matrix.indices[entries].astype(np.int64), rows.matrix.data[entries]
        return _Row(rows.names[row], rows.owner[row], columns, weights, rows.lower[row], rows.upper[row])

    def finished(self) -> Model:
        source, rows = self.source, self.rows
        level_names = NamePool()
        levels = tuple(replace(level, name=level_names.fresh(level.name)) for level in self.levels)
        if not self.variables:
            return replace(source, levels=levels)
        names, owners, lower, upper, integer = zip(*self.variables, strict=True)
        model, _ = with_variables(source, names, lower, upper)
        matrix = matrix_from_entries(
            np.repeat(np.arange(len(rows)), [len(row.columns) for row in rows]),
            np.concatenate([np.zeros(0, int), *(row.columns for row in rows)]),
            np.concatenate([np.zeros(0), *(row.weights for row in rows)]),
            (len(rows), self.width),
        )
        limits = [row.lower for row in rows], [row.upper for row in rows]
        model = with_rows(model, [row.name for row in rows], matrix, *limits)
        return replace(
            model,
            levels=levels,
            variables=replace(
                model.variables,
                owner=np.append(source.variables.owner, owners),
                integer=np.append(source.variables.integer, integer),
            ),
            rows=replace(
                model.rows, owner=np.append(source.rows.owner, np.array([row.owner for row in rows], int))
            ),
        )


class _Follower:
    """A follower and its adversaries. A `harm` has a weight for each of its variables, to be maximised."""

    def __init__(self, draft: _Draft, owner: int, costs: Floats, harm: Floats) -> None:
        source = draft.source
        self._draft, self._name = draft, source.levels[owner].name
        self.columns = np.flatnonzero(source.variables.owner == owner)
        self._rows = np.flatnonzero(source.rows.owner == owner).tolist()
        self._costs = costs[self.columns]
        self._value: int | None = None
        integer = source.variables.integer[self.columns]
        self._step = common_step(self._costs) if integer[self._costs != 0].all() else 0.0
        harmless = (self._costs, -self._costs, np.zeros(len(self.columns)))
        self._responses = {_direction(weights): self.columns for weights in harmless}
        harm = harm[self.columns]
        if _direction(harm) not in self._responses:
            self._make_adversary(owner, self.columns, harm, self._name)

    def worst_response(self, harm: Floats, prefix: str) -> Ints:
        """The columns of an optimal response that does the most harm."""
        if _direction(harm) not in self._responses:
            self._make_adversary(*self._copy(prefix), harm, f"{prefix}_{self._name}")
        return self._responses[_direction(harm)]

    def _make_adversary(self, owner: int, columns: Ints, harm: Floats, name: str) -> None:
        self._responses[_direction(harm)] = columns
        if (merged := self._with_ties_broken(harm)) is not None:
            self._draft.levels[owner] = Level(name, Objective(Sense.MINIMIZE, columns, merged))
            return
        self._draft.levels[owner] = Level(name, Objective(Sense.MAXIMIZE, columns, harm))
        self._compare_with_optimum(f"optimality_of_{name}", owner, columns, -np.inf)

    def _with_ties_broken(self, harm: Floats) -> Floats | None:
        """Small whole costs whose optimal responses are the follower's most harmful, if there are any."""
        variables, at = self._draft.source.variables, self.columns[harm != 0]
        if not (self._step and variables.integer[at].all() and (unit := common_step(harm))):
            return None
        counts = np.round(harm / unit)
        spread = np.abs(counts[harm != 0]) @ (variables.upper - variables.lower)[at]
        if not spread * np.abs(self._costs).max() / self._step < _LARGEST_MERGED_COST:
            return None
        return np.asarray((np.floor(spread) + 1) * np.round(self._costs / self._step) - counts)

    def _optimal_value(self) -> int:
        """The column of t. The first call adds it, with the copy of the follower that defines it."""
        if self._value is None:
            self._value = self._draft.width
            self._draft.variables.append(
                (f"optimum_of_{self._name}", LEADER, -np.inf, np.inf, bool(self._step))
            )
            _, columns = self._copy("optimal")
            self._compare_with_optimum(f"value_of_{self._name}", LEADER, columns, 0.0)
        return self._value

    def _compare_with_optimum(self, name: str, owner: int, columns: Ints, lower: float) -> None:
        """Add `lower <= d y - t <= 0`, in steps or else in units of the largest cost."""
        unit = self._step or np.exp2(np.floor(np.log2(np.abs(self._costs).max() or 1.0)))
        terms = (
            np.append(columns, self._optimal_value()),
            np.append(np.round(self._costs / unit) if self._step else self._costs / unit, -1.0),
        )
        self._draft.rows.append(_Row(name, owner, *terms, lower, 0.0))

    def _copy(self, prefix: str) -> tuple[int, Ints]:
        """Add the follower once more. Returns the new owner and its columns."""
        draft, variables = self._draft, self._draft.source.variables
        owner, columns = len(draft.levels), draft.width + np.arange(len(self.columns))
        draft.levels.append(Level(f"{prefix}_{self._name}", Objective(Sense.MINIMIZE, columns, self._costs)))
        draft.variables += [
            (
                f"{prefix}_{variables.names[j]}",
                owner,
                variables.lower[j],
                variables.upper[j],
                variables.integer[j],
            )
            for j in self.columns.tolist()
        ]
        for row in map(draft.copy_of, self._rows):
            own = variables.owner[row.columns] != LEADER
            row.columns[own] = columns[np.searchsorted(self.columns, row.columns[own])]
            draft.rows.append(replace(row, name=f"{prefix}_{row.name}", owner=owner))
        return owner, columns


def _guard(draft: _Draft, followers: dict[int, _Follower], number: int) -> None:
    """State each side of a coupling row once more, on the responses that are worst for that side."""
    row = draft.copy_of(number)
    owners = draft.source.variables.owner[row.columns]
    sides = {"upper": (1.0, -np.inf, row.upper), "lower": (-1.0, row.lower, np.inf)}
    for side, (sign, lower, upper) in sides.items():
        if lower == -np.inf and upper == np.inf:
            continue
        columns = row.columns.copy()
        for owner in np.unique(owners[owners != LEADER]).tolist():
            follower, own = followers[int(owner)], owners == owner
            places = np.searchsorted(follower.columns, row.columns[own])
            harm = np.bincount(places, sign * row.weights[own], len(follower.columns)).astype(float)
            columns[own] = follower.worst_response(harm, f"{side}{number + 1}")[places]
        if not np.array_equal(columns, row.columns):
            draft.rows.append(_Row(f"worst_{side}_{row.name}", LEADER, columns, row.weights, lower, upper))


def _direction(weights: Floats) -> bytes:
    """The same for positive multiples, rounding apart. Mantissas are rounded, so tiny weights still count."""
    mantissas, exponents = np.frexp(weights / (np.abs(weights).max(initial=0.0) or 1.0))
    return bytes((np.ldexp(np.round(mantissas, _DIGITS_OF_A_DIRECTION), exponents) + 0.0).tobytes())
