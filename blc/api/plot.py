"""`blc.plot`: a picture of a small model, a trace, an embedding, a sweep or a bench."""

import importlib
import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from blc.errors import OptionError, UnsupportedError
from blc.files import PathLike, check_not_input, recorded_reads, write_bytes
from blc.model import Model

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from blc.bench.report import Report
    from blc.model.subproblem import Trace
    from blc.sweeps.table import Sweep
    from blc.verify.embedding import Embedding

_KINDS_OF = {
    "a model": ("region", "embedding"),
    "a trace": ("tree", "bounds"),
    "an embedding": ("embedding",),
    "a sweep": ("lines", "heatmap"),
    "a bench": ("profile",),
}
KINDS = tuple(dict.fromkeys(kind for kinds in _KINDS_OF.values() for kind in kinds))
DEFAULT_DPI = 150
_DPI_RANGE = (30, 600)
_SECONDS_TO_SOLVE = 20


def plot(
    source: "PathLike | Model | Trace | Embedding | Sweep | Report",
    second: PathLike | None = None,
    *,
    kind: str | None = None,
    output: PathLike | None = None,
    aux: PathLike | None = None,
    set: Mapping[str, object] | None = None,
    pessimistic: bool = False,
    window: Sequence[float] | None = None,
    dpi: float = DEFAULT_DPI,
) -> "Figure":
    """Draw a picture. This needs the extra `plot`.

    Args:
        source: A model, a trace, an embedding, a sweep or a benchmark, as an object or as a file.
        second: The other trace of an embedding.
        kind: `region`, `embedding`, `tree`, `bounds`, `lines`, `heatmap` or `profile`, where a source has
            several pictures.
        output: A `.png` or `.svg` file to write.
        aux: The aux file of an MPS or LP model.
        set: Values that replace those of parameters and sets, as in `{"budget": 7}`.
        pessimistic: Whether a region shows the responses that are worst for the leader.
        window: The part of a region to show, as (left, right, bottom, top).
        dpi: The pixels an inch of a PNG file.

    Returns:
        The Matplotlib figure.
    """
    check_request(kind, output, window, dpi)
    from blc.plots.style import rendered, styled

    with recorded_reads() as inputs:
        subject = _subject(source, second, aux, set)
    with styled():
        if isinstance(subject, Model) and kind in (None, "region"):
            figure = _region(subject, pessimistic, window)
        elif pessimistic or window is not None:
            raise OptionError(f"{'pessimistic' if pessimistic else 'window'} goes with the region of a model")
        else:
            figure = _other_picture(subject, kind)
    if output is not None:
        check_not_input(output, inputs)
        write_bytes(output, rendered(figure, _format(output), dpi))
    return figure


def check_request(
    kind: str | None, output: PathLike | None, window: Sequence[float] | None, dpi: float
) -> None:
    """Refuses what can be refused before any input is read."""
    if kind is not None and kind not in KINDS:
        raise OptionError(f"there is no kind of picture {kind!r}; there are {', '.join(KINDS)}")
    if output is not None:
        _format(output)
    if not isinstance(dpi, int | float) or not _DPI_RANGE[0] <= dpi <= _DPI_RANGE[1]:
        raise OptionError(f"dpi must be between {_DPI_RANGE[0]} and {_DPI_RANGE[1]}, not {dpi!r}")
    if window is not None and not _is_window(window):
        raise OptionError("a window is four numbers, left < right and bottom < top, each below 1e20 in size")
    try:
        importlib.import_module("matplotlib")
    except ImportError:
        raise UnsupportedError(
            "pictures need matplotlib: install the extra `plot` (pip install 'blc-bilevel[plot]')"
        ) from None


def is_model(path: PathLike) -> bool:
    """Whether `plot` takes this file for a model, and not for a saved result."""
    from blc.plots import sources

    return sources.is_model(path)


def _is_window(window: Any) -> bool:
    try:
        left, right, bottom, top = map(math.fsum, zip(window))
    except (TypeError, ValueError, OverflowError):
        return False
    ranges = ((left, right), (bottom, top))
    return all(
        -1e20 < low < high < 1e20 and not math.isclose(low, high, abs_tol=1e-20) for low, high in ranges
    )


def _format(output: PathLike) -> str:
    ending = Path(output).suffix.lower() if isinstance(output, str | os.PathLike) else ""
    if ending not in (".png", ".svg"):
        raise OptionError(f"{output}: the name of a picture must end in .png or .svg")
    return ending[1:]


def _subject(
    source: object, second: PathLike | None, aux: PathLike | None, overrides: Mapping[str, object] | None
) -> object:
    from blc.api.embedding import compare_traces
    from blc.api.files import read
    from blc.model.subproblem import Trace
    from blc.plots.sources import read_saved

    path = source if isinstance(source, str | os.PathLike) else None
    if path is not None and second is None and is_model(path):
        return read(path, aux=aux, set=overrides)
    if aux is not None or overrides:
        raise OptionError(f"{'aux' if aux is not None else 'set'} goes with the file of a model")
    if second is None:
        return source if path is None else read_saved(path)
    traces = [each for each in (path, second) if isinstance(each, str | os.PathLike) and not is_model(each)]
    if len(traces) < 2 or not all(isinstance(read_saved(each), Trace) for each in traces):
        raise OptionError(
            "two inputs must be the trace files of an embedding; name the picture with -o (output=)"
        )
    return compare_traces(*traces)


def _region(model: Model, pessimistic: bool, window: Sequence[float] | None) -> "Figure":
    from blc.api.solving import solve
    from blc.model import Reason
    from blc.plots.region.picture import draw_region
    from blc.plots.region.sets import Plane

    if model.is_ordered or not model.is_plain:
        raise UnsupportedError(
            "a region is drawn of two levels with linear rows, without abs, max, ==> or defined variables"
        )
    plane = Plane(model)
    result = solve(model, diagnose=False, pessimistic=pessimistic, threads=1, time_limit=_SECONDS_TO_SOLVE)
    if result.reason is Reason.INTERRUPTED:
        raise KeyboardInterrupt
    return draw_region(plane, result, pessimistic, window)


def _other_picture(subject: object, kind: str | None) -> "Figure":
    from blc.api.embedding import verify_embedding
    from blc.bench.report import Report
    from blc.model.subproblem import Trace
    from blc.plots import bounds, embedding, profile, sweep, tree
    from blc.sweeps.table import Sweep
    from blc.verify.embedding import Embedding

    match subject:
        case Model() as model:
            _check("a model", kind)
            return _other_picture(verify_embedding(model), kind)
        case Embedding(mip=mip, blp=blp) as searches:
            _check("an embedding", kind, empty=not (mip.subproblems and blp.subproblems))
            return embedding.draw_embedding(searches)
        case Trace() as trace:
            _check("a trace", kind, empty=not trace.subproblems)
            return bounds.draw_bounds(trace) if kind == "bounds" else tree.draw_tree(trace)
        case Sweep() as table:
            _check("a sweep", kind, empty=not (table.rows and table.parameters))
            return sweep.draw_sweep(table, kind)
        case Report() as report:
            _check("a bench", kind, empty=not report.runs)
            return profile.draw_profile(report)
    raise OptionError(f"expected {', '.join(_KINDS_OF)} or the name of a file, not {type(subject).__name__}")


def _check(subject: str, kind: str | None, empty: bool = False) -> None:
    if kind is not None and kind not in _KINDS_OF[subject]:
        raise OptionError(f"{subject} is drawn as {' or '.join(_KINDS_OF[subject])}, not as {kind}")
    if empty:
        raise OptionError(f"there is nothing to draw of {subject} that is empty")
