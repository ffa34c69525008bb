"""`blc.sweep`: one model over a grid of parameter values."""

import os
from collections.abc import Callable, Iterable, Mapping

from blc.api.arguments import expect_function, expect_mapping, expect_path, one_or_several
from blc.bench.ledger import check_name
from blc.errors import OptionError
from blc.files import PathLike, check_not_input, format_of
from blc.files.paths import MODEL_FORMATS
from blc.language.reader import Snapshot
from blc.solvers.core.methods import method_named
from blc.solvers.core.options import OPTIONS, settle_options
from blc.sweeps.grid import grid
from blc.sweeps.run import run_sweep
from blc.sweeps.study import Study, plain, reusable
from blc.sweeps.table import Row, Sweep

__all__ = ["Row", "Sweep", "sweep"]


def sweep(
    path: PathLike,
    over: Mapping[str, object],
    method: str = "auto",
    *,
    set: Mapping[str, object] | None = None,
    data: Mapping[str, object] | None = None,
    show: str | Iterable[str] = (),
    output: PathLike | None = None,
    cluster: str | None = None,
    progress: Callable[[int, int], None] | None = None,
    **options: object,
) -> Sweep:
    """Solve a model at each combination of values of some parameters.

    Args:
        path: A `.blv` file, or the text of a model.
        over: The values of each parameter, as in `{"budget": range(1, 21)}`.
        method: The method for each point.
        set: Values that hold at every point.
        data: Sets, parameters and tables by name, as lists, dicts or data frames. A table replaces the file
            of its `read` statement.
        show: The variables whose values the table keeps.
        output: A CSV file that gains each row. The points that it holds are not solved again.
        cluster: The address of a Dask scheduler, or `local`, to run them side by side.
        progress: A function that is told how many points are done, and of how many.
        options: Those of `solve`, for each point.

    Returns:
        A table, whose `rows` each have a `point`, a `status`, an `objective` and `values`.
    """
    expect_path("path", path)
    expect_path("output", output, optional=True)
    expect_mapping("set", set)
    expect_function("progress", progress)
    is_text = isinstance(path, str) and ";" in path and not os.path.exists(path)
    if not is_text and format_of(path) in {*MODEL_FORMATS} - {"blv"}:
        raise OptionError(f"a sweep needs the name of a .blv file, which has parameters; not {path}")
    check_name(output)
    points, fixed = grid(over), {name: plain(value) for name, value in (set or {}).items()}
    files = (Snapshot.of_text if is_text else Snapshot.of)(os.fspath(path), reusable(data))
    files.check_overrides(fixed, over)
    if output is not None:
        check_not_input(output, files.texts)
    shown = tuple(one_or_several("show", show))
    study = Study(files, tuple(over), fixed, method, _changed_options(method, options), shown)
    study.check_shown(points)
    return run_sweep(study, points, output, cluster, progress or (lambda done, total: None))


def _changed_options(method: str, given: Mapping[str, object]) -> dict[str, object]:
    method_named(method)
    settled = settle_options(method, given)
    if settled["trace"] is not None:
        raise OptionError("a trace is of one search; solve the point on its own to get one")
    return {name: value for name, value in settled.items() if value != OPTIONS[name].default}
