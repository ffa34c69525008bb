"""The Python calls that solve and reformulate a model."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from blc.api.arguments import as_model, expect_function
from blc.api.building import load_values
from blc.model import Floats, Model, Progress, Result, Status
from blc.model.result import Diagnosis

if TYPE_CHECKING:
    from blc.files import PathLike
    from blc.model.subproblem import Subproblem
    from blc.passes.form import Form


def solve(
    model: Model,
    method: str = "auto",
    *,
    progress: Callable[[Progress], None] | None = None,
    explain: "Callable[[Subproblem], None] | None" = None,
    ties: bool = False,
    duals: bool = False,
    diagnose: bool = True,
    start: "PathLike | Mapping[str, Any] | Result | None" = None,
    **options: object,
) -> Result:
    """Solve a model. `options` are those of `OPTIONS`, such as `time_limit`, `gap` and `threads`.

    `progress` is called a few times a second, and `explain` for each subproblem.
    `ties` and `duals` ask for those fields of the result, and `diagnose` for why there is no optimum.
    `start` is a point to begin from, or only the leader's part of one: a file, values by name, or a result.
    Ctrl-C ends the solve with the best point so far.
    """
    from blc.solvers.core.options import settle_options
    from blc.solvers.core.run import run

    expect_function("progress", progress)
    expect_function("explain", explain)
    first = None if start is None else _start_point(as_model(model), start)
    result = run(
        as_model(model), method, options, progress, None, explain, ties, duals, start=first, insist=True
    )
    load_values(model, result)
    if not diagnose or result.status not in (Status.INFEASIBLE, Status.UNBOUNDED):
        return result
    from blc.diagnosis.explain import with_diagnosis

    settled = settle_options(method, options)
    return with_diagnosis(model, result, settled["time_limit"], settled["pessimistic"])


def _start_point(model: Model, start: "PathLike | Mapping[str, Any] | Result") -> Floats:
    """What is not listed is zero."""
    from blc.api.check import as_listing
    from blc.formats.solutions.columns import to_point

    listing, file = as_listing(start)
    return np.nan_to_num(to_point(model, replace(listing, omits_zeros=True), file)[0])


def review(model: Model) -> list[Diagnosis]:
    """Modelling warnings: a misplaced row, an unbounded level, a variable that is never used."""
    from blc.diagnosis.review import review

    return review(as_model(model))


def reformulate(
    model: Model,
    to: str = "mip",
    *,
    big_m: float | None = None,
    penalty: float | str | None = None,
    pairs: str | None = None,
    strong_duality: bool = False,
    strict: bool = False,
    pessimistic: bool = False,
    form: str | None = None,
) -> "Form":
    """The model as a `mip`, a `glcp` or a `blp`, with the way back for its solutions.

    `form` chooses the MIP: `auto`, `compact`, `kkt`, `primal-dual` or `dual`.
    """
    from blc.engines.clock import Clock
    from blc.passes import chains
    from blc.passes.fragility import with_warning_if_fragile
    from blc.solvers.core.exact_solver import exact_solver

    request, clock = (
        chains.Request(to, big_m, penalty, pairs, strong_duality, strict, pessimistic, form),
        Clock(),
    )
    written = chains.reformulate(as_model(model), request, exact_solver(clock), clock)
    return with_warning_if_fragile(written) if to == "mip" else written


def warm_up() -> None:
    """Load the compiled search now, compiling it if need be, so that no later solve spends time on that."""
    from blc.kernels.runtime.builds import load_all

    load_all()
