"""The Python calls that solve and reformulate a model."""

import numbers
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from blc.api.arguments import as_model, expect_function
from blc.api.building import handed_back
from blc.api.options import SolveOptions
from blc.errors import OptionError
from blc.model import Floats, Model, Progress, Reason, Result, Status
from blc.model.edit import with_fixed
from blc.model.result import Diagnosis
from blc.tolerances import CHECK

if TYPE_CHECKING:
    from blc.api.policies import Policy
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
    fix: "Policy | Sequence[Policy] | None" = None,
    solutions: int | None = None,
    **options: Unpack[SolveOptions],
) -> Result:
    """Solve a model, and check the answer against the model as it was written.

    Ctrl-C ends the solve with the best point so far.

    Args:
        model: A model from `read`, `parse`, `generate` or one of the `from_` calls.
        method: A name in `METHODS`. `auto` chooses an exact method.
        progress: A function that is given a `Progress` a few times a second.
        explain: A function that is given each subproblem of the search.
        ties: Whether to fill `result.ties` with what other optimal responses would cost the leader.
        duals: Whether to fill `result.duals` with the multipliers of the followers' rows.
        diagnose: Whether to fill `result.diagnosis` with why the model is infeasible or unbounded.
        start: A point to begin from, or the leader's part of one: a solution file, values by name or as
            `by_variable` gives them, or a result.
        fix: Values for some or all of the leader's variables, in any of those shapes, or a list of such.
            One number fixes a whole family. The rest of the model is solved.
        solutions: How many of the best choices of the leader's integers to list in `result.solutions`.
        options: `time_limit` in seconds, `node_limit`, `cutoff`, the relative `gap`, `threads`,
            `pessimistic`, `cluster`, `trace`, and those of single methods. `OPTIONS` describes each.

    Returns:
        The status, the objective, the bound and the values. `result["x"]` gives those of one variable.

    Raises:
        UnsupportedError: The method does not apply to the model.
        OptionError: An argument is wrong.
    """
    from blc.solvers.core.options import settle_options
    from blc.solvers.core.run import run

    expect_function("progress", progress)
    expect_function("explain", explain)
    first = None if start is None else _start_point(as_model(model), start)
    values = None
    if fix is not None:
        from blc.api.policies import fixed_values

        values = fixed_values(as_model(model), fix)
    solved = with_fixed(model, values, CHECK) if values else as_model(model)
    settled = settle_options(method, options)

    def solve_first(given: Mapping[str, object]) -> Result:
        return run(solved, method, given, progress, None, explain, ties, duals, start=first, insist=True)

    if solutions is None:
        result = solve_first(options)
    else:
        result = _ranked(
            solved, solutions, settled, solve_first, partial(run, method=method, ties=ties, duals=duals)
        )
    if diagnose and result.status in (Status.INFEASIBLE, Status.UNBOUNDED):
        from blc.diagnosis.explain import with_diagnosis

        result = with_diagnosis(model, result, settled["time_limit"], settled["pessimistic"], values)
    return handed_back(model, result)


def _ranked(
    model: Model,
    count: object,
    options: Mapping[str, Any],
    solve_first: Callable[[Mapping[str, object]], Result],
    solve_rest: Callable[..., Result],
) -> Result:
    """The best choice gets half of the time limit, and the others share what it leaves."""
    from blc.engines.clock import Clock
    from blc.solvers.core.ranking import require_integer_leader, with_runners_up

    if not isinstance(count, numbers.Integral) or isinstance(count, bool) or int(count) < 1:
        raise OptionError(f"solutions must be a whole number of at least 1, not {count!r}")
    if count != 1:
        require_integer_leader(model)
    clock, limit = Clock(options["time_limit"]), options["time_limit"]
    best = solve_first({**options, "time_limit": limit / 2 if limit and count != 1 else limit})
    if best.reason is Reason.INTERRUPTED:
        clock.interrupt()

    def solve(region: Model, seconds: float | None) -> Result:
        result = solve_rest(region, options={**options, "time_limit": seconds, "trace": None}, warn=False)
        if result.reason is Reason.INTERRUPTED:
            clock.interrupt()
        return result

    return with_runners_up(model, best, int(count), solve, clock)


def _start_point(model: Model, start: "PathLike | Mapping[str, Any] | Result") -> Floats:
    """What is not listed is zero."""
    from blc.api.check import as_listing
    from blc.formats.solutions.columns import to_point

    listing, file = as_listing(model, start)
    return np.nan_to_num(to_point(model, replace(listing, omits_zeros=True), file)[0])


def review(model: Model, *, time_limit: float | None = None) -> list[Diagnosis]:
    """Look for the usual modelling mistakes, without solving the model.

    Args:
        model: A model from `read`, `parse`, `generate` or one of the `from_` calls.
        time_limit: The seconds after which it gives up, and returns no entry.

    Returns:
        One entry for each misplaced row, idle follower, unbounded level or unused variable.
    """
    from blc.diagnosis.review import review
    from blc.engines.clock import Clock
    from blc.engines.watchdog import enforced
    from blc.solvers.core.options import settle_options

    clock = Clock(settle_options("auto", {"time_limit": time_limit})["time_limit"])
    return enforced(clock, 0.0, lambda: review(as_model(model)), list)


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
    """Rewrite a model as an equivalent one of another class.

    Args:
        model: A model from `read`, `parse`, `generate` or one of the `from_` calls.
        to: `mip`, `glcp` (an LP with complementarity pairs) or `blp` (a linear bilevel program).
        big_m: Your own constant for all big-M rows. Without it, blc derives them.
        penalty: For `blp`, the weight of the penalty form, or `auto` to have it found.
        pairs: How pairs are written: `big-m`, `sos1` or `indicator`.
        strong_duality: Whether to add the strong-duality inequality to the KKT conditions.
        strict: Whether to refuse a MIP in which a pair without a usable constant would become an SOS1 set.
        pessimistic: Whether each follower takes the optimal response that is worst for the leader.
        form: Which MIP to write: `auto`, `compact`, `kkt`, `primal-dual`, `dual` or `hull`.

    Returns:
        The new model, with the chain of passes and `lift`, which takes its solutions back.

    Raises:
        UnsupportedError: The model has no such form.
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
