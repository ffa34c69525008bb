"""`blc.check`: is this point, from any solver, bilevel feasible?"""

import os
from collections.abc import Mapping
from typing import Any

from blc.api.arguments import as_model
from blc.errors import OptionError
from blc.files import PathLike
from blc.formats.solutions.listing import Listing
from blc.formats.solutions.own import from_mapping
from blc.formats.solutions.reader import read_solution
from blc.model import Feature, Model, Result, features
from blc.passes.nonlinear.flat import flattened
from blc.passes.nonlinear.scope import is_nonlinear
from blc.passes.terms.expansion import expanded
from blc.tolerances import CHECK
from blc.verify.solution import Check, check_listing, check_sections, require_checkable

__all__ = ["check", "check_sections"]

_IN_MEMORY = "<solution>"


def check(
    model: Model,
    solution: PathLike | Mapping[str, Any] | Result,
    *,
    tolerance: float | None = None,
    pessimistic: bool = False,
) -> Check:
    """Test whether a point is bilevel feasible, by solving each follower afresh.

    Args:
        model: A model from `read`, `parse`, `generate` or one of the `from_` calls.
        solution: A solution file of any supported solver, values by name, or a result.
        tolerance: The relative tolerance; 1e-6 by default.
        pessimistic: Whether each follower takes the optimal response that is worst for the leader.

    Returns:
        The verdict and each fault. It is true if the point is feasible.
    """
    require_checkable(as_model(model), pessimistic)
    tolerance = CHECK if tolerance is None else tolerance
    if not isinstance(tolerance, int | float) or not 0 < tolerance < 0.5:
        raise OptionError(f"the tolerance must be a number above 0 and below 0.5, not {tolerance!r}")
    games = None
    if Feature.THREE_LEVELS in features(model):
        from blc.solvers.core.run import lower_games

        games = lower_games(flattened(model) if is_nonlinear(model) else expanded(model).model)
    return check_listing(model, *as_listing(model, solution), tolerance, pessimistic, games)


def as_listing(model: Model, solution: PathLike | Mapping[str, Any] | Result) -> tuple[Listing, str]:
    """And the name by which messages speak of it."""
    if isinstance(solution, str | os.PathLike):
        return read_solution(solution), os.fspath(solution)
    data = solution.to_dict() if isinstance(solution, Result) else solution
    if not isinstance(data, Mapping):
        raise OptionError(f"expected a path, values by name or a result, not a {type(solution).__name__}")
    return from_mapping(data, _IN_MEMORY, model.variables.names), _IN_MEMORY
