"""For each small part of the followers, its options: where each is optimal, and what it costs the leader."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from blc.engines.work import spend
from blc.model import LEADER, Feature, Flags, Floats, Ints, Model, coupling_rows, features
from blc.model.edit import only_rows
from blc.model.quadratic import follower_slopes, hessian
from blc.model.views import follower_costs, relaxation
from blc.passes.bounds.extremes import implied_bounds
from blc.passes.options.responses import MOST_OPTIONS, Faces, Response, SmallPart, integer_responses
from blc.structure import Declined
from blc.structure.objectives import Parts, parts_of_any_followers
from blc.tolerances import CONVEXITY, FEASIBILITY, ZERO_RATE

_LARGEST_PART = 60
_ALLOWED = frozenset(Feature) - {
    Feature.PAIRS,
    Feature.DUALS,
    Feature.QUADRATIC_FOLLOWER,
    Feature.FOLLOWER_GAME,
    Feature.THREE_LEVELS,
    Feature.EQUILIBRIUM,
    Feature.PIECEWISE_TERMS,
    Feature.PRODUCTS_IN_ROWS,
    Feature.INDICATOR_ROWS,
}


class Option(NamedTuple):
    """It is optimal where `rows @ x <= limits`, with `<` in strict rows. Each row's largest entry is 1."""

    response: Response
    rows: Floats
    limits: Floats
    is_strict: Flags
    cost: float
    slopes: Floats
    """The leader pays `cost + slopes @ x`."""


@dataclass(frozen=True, eq=False)
class PartOptions:
    columns: Ints
    seen: Ints
    """The leader's variables x."""
    options: list[Option]


@dataclass(frozen=True, eq=False)
class SmallParts:
    model: Model
    parts: Parts
    box: Floats
    """The bounds of all variables that the leader's rows imply."""

    def options(self) -> list[PartOptions] | Declined:
        model, found = self.model, []
        lister = _Lister(model, self.box)
        for part in range(len(self.parts)):
            columns = np.flatnonzero(self.parts.of_variable == part)
            spend(2_000_000)
            if isinstance(
                own := lister.options(columns, np.flatnonzero(self.parts.of_row == part)), Declined
            ):
                return own
            found.append(own)
        return found


def small_parts(model: Model) -> SmallParts | Declined:
    """It only makes the tests that are quick."""
    is_ours = model.variables.owner == LEADER
    if not model.followers or features(model) - _ALLOWED or len(coupling_rows(model)):
        return Declined("its followers are not linear, or the leader's rows hold their variables")
    parts, products = parts_of_any_followers(model), model.objective.products
    if len(parts) < 2 or np.bincount(parts.of_variable[~is_ours]).max() > _LARGEST_PART:
        return Declined("its followers are not many and small")
    first, second = parts.of_variable[[products.first, products.second]]
    if ((first < 0) & (second < 0) | (first >= 0) & (second >= 0) & (first != second)).any():
        return Declined("the leader's objective is not linear in its own variables, or joins followers")
    has_integers = parts.with_any(model.variables.integer & ~is_ours)
    is_linked = abs(model.rows.matrix) @ is_ours > 0
    if (is_linked & (model.rows.owner != LEADER) & ~parts.rows_in(has_integers)).any():
        return Declined("the leader is in the rows of a continuous follower")
    box = np.array(implied_bounds(relaxation(only_rows(model, np.flatnonzero(model.rows.owner == LEADER)))))
    exact = np.round(box, 9)
    box = np.where(np.isclose(box, exact, 1e-11, 1e-11), exact, box)
    if not np.isfinite(box[:, is_ours]).all() or (box[0] > box[1]).any():
        return Declined("a variable of the leader has no bounds")
    return SmallParts(model, parts, box)


class _Lister:
    def __init__(self, model: Model, box: Floats) -> None:
        self._model = model
        self._box = box
        self._costs, self._prices = follower_costs(model), follower_slopes(model)
        self._linear = relaxation(model).cost
        self._curvature = hessian(model.objective, len(model.variables))
        self._faces: dict[bytes, Faces] = {}

    def options(self, columns: Ints, rows: Ints) -> PartOptions | Declined:
        model = self._model
        blocks = model.rows.matrix[rows], self._prices[columns], self._curvature[columns]
        seen = np.setdiff1d(np.concatenate([block.indices for block in blocks]), columns).astype(np.int64)
        both = np.append(columns, seen)
        matrix, prices, curvature = (block[:, both].toarray() for block in blocks)
        limits = np.hstack([self._box[:, both], [model.rows.lower[rows], model.rows.upper[rows]]])
        part = SmallPart(matrix, limits[0], limits[1], model.variables.integer[columns])
        size = len(columns)
        listed = self._responses(part, self._linear[columns], curvature)
        if isinstance(listed, Declined):
            return listed
        box = self._box[:, seen]
        responses, rivals = ([it for each in group if (it := _within(each, box))] for group in listed)
        is_bent = (np.abs(prices) + np.abs(curvature)).any(axis=1)
        if any(response.slopes[is_bent].any() for response in responses):
            return Declined("a priced variable depends on the leader")

        def bill(response: Response) -> Floats:
            costs = self._costs[columns]
            return np.append(
                costs @ response.slopes + response.values @ prices[:, size:], costs @ response.values
            )

        bills = np.array([bill(rival) for rival in rivals]).reshape(len(rivals), len(seen) + 1)
        options = []
        for response in responses:
            if (region := _region(response, bill(response), rivals, bills, box)) is None:
                return Declined("an option is optimal on a set that is not convex")
            if (_least(region[0], box) <= region[1] + FEASIBILITY * (1 + np.abs(region[1]))).all():
                values, linear = response.values, self._linear[columns]
                cost = float(linear @ values + 0.5 * values @ curvature[:, :size] @ values)
                options.append(
                    Option(response, *region, cost, linear @ response.slopes + values @ curvature[:, size:])
                )
        return PartOptions(columns, seen, options)

    def _responses(
        self, part: SmallPart, linear: Floats, curvature: Floats
    ) -> tuple[list[Response], list[Response]] | Declined:
        """Those that the leader may want, and those that a follower may prefer."""
        if part.integer.any():
            found = integer_responses(part)
            return found if isinstance(found, Declined) else (found, found)
        size, n = part.size, part.matrix.shape[1]
        key = (
            part.matrix[:, :size].tobytes() + np.delete([part.lower, part.upper], slice(size, n), 1).tobytes()
        )
        if key not in self._faces:
            if not np.isfinite(part.box[:, :size]).all():
                return Declined("a follower's variable has no bounds")
            self._faces[key] = Faces(part)
        faces, bends = self._faces[key], np.linalg.eigvalsh(curvature[:, :size])
        is_concave = bends.max() <= 0
        if not is_concave and (bends.min() < -CONVEXITY * bends.max() or curvature[:, size:].any()):
            return Declined("the leader's best response on a face depends on its choice")
        if not faces.are_few(of_any_dimension=not is_concave) or len(faces.vertices) > MOST_OPTIONS:
            return Declined("a follower has many options")
        wanted = faces.vertices if is_concave else faces.minimisers(linear, curvature[:, :size])
        fixed = np.zeros((size, n - size)), np.zeros((0, n - size)), np.zeros(0)
        return [Response(it, *fixed) for it in wanted], [Response(it, *fixed) for it in faces.vertices]


def _least(rows: Floats, box: Floats) -> Floats:
    return np.asarray(np.minimum(rows * box[0], rows * box[1]).sum(axis=1))


def _within(response: Response, box: Floats) -> Response | None:
    """With only the rows that cut the box, once each. None if one of them cuts all of it off."""
    if not response.limits.size:
        return response
    rows, limits = _normalised(response.rows, response.limits)
    slack = ZERO_RATE * (1 + np.abs(limits))
    if (_least(rows, box) > limits + slack).any():
        return None
    kept = _tightest(rows, limits, np.flatnonzero(-_least(-rows, box) > limits + slack))
    return response._replace(rows=rows[kept], limits=limits[kept])


def _normalised(rows: Floats, limits: Floats) -> tuple[Floats, Floats]:
    units = np.abs(rows).max(axis=1, initial=0.0)
    units = np.where(units > 0, units, 1.0)
    return rows / units[:, None] + 0.0, limits / units


def _tightest(rows: Floats, limits: Floats, among: Ints) -> Ints:
    """Of equal rows, the first with the least limit."""
    tightest: dict[bytes, int] = {}
    for at in among[np.argsort(limits[among], kind="stable")].tolist():
        tightest.setdefault((rows[at].round(13) + 0.0).tobytes(), at)
    return np.array(sorted(tightest.values()), np.int64)


def _region(
    response: Response, bill: Floats, rivals: list[Response], bills: Floats, box: Floats
) -> tuple[Floats, Floats, Flags] | None:
    """Where it is feasible, and no feasible rival is cheaper. None if that is no polyhedron."""
    regrets = bill - bills
    sizes = np.abs(bill) + np.abs(bills)
    regrets[np.abs(regrets) <= ZERO_RATE * sizes] = 0.0
    rates, constants = regrets[:, :-1], regrets[:, -1]
    slack = ZERO_RATE * (sizes[:, :-1] @ np.abs(box).max(axis=0) + sizes[:, -1])
    may_win = constants - _least(-rates, box) > slack
    is_open = np.array([not rival.limits.size for rival in rivals], bool)
    closed = [rivals[at] for at in np.flatnonzero(may_win & ~is_open).tolist()]
    always_wins = constants + _least(rates, box) > slack
    if not always_wins[may_win & ~is_open].all() or any(len(rival.limits) > 1 for rival in closed):
        return None
    rows = np.vstack([*(-rival.rows for rival in closed), response.rows, rates[may_win & is_open]])
    limits = np.concatenate(
        [*(-rival.limits for rival in closed), response.limits, -constants[may_win & is_open]]
    )
    rows, limits = _normalised(rows, limits)
    kept = _tightest(rows, limits, np.arange(len(limits)))
    return rows[kept], limits[kept], kept < len(closed)
