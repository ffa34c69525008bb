"""The Python calls. Each imports what it needs when it runs, which keeps start-up short."""

import os
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

from blc.errors import OptionError
from blc.files import PathLike, format_of, write_text
from blc.model import Model, Progress, Result

if TYPE_CHECKING:
    from blc.passes.form import Form


def read(path: PathLike, *, aux: PathLike | None = None, set: Mapping[str, object] | None = None) -> Model:
    """Read a `.blv`, `.mps`, `.lp` or `.aux` file, gzipped or not. `set` overrides a `.blv` model's data."""
    if format_of(path) == "blv":
        from blc.language import read_model

        if aux is not None:
            raise OptionError("an aux file goes with an .mps or .lp file; a .blv file names its own follower")
        return read_model(path, set)
    from blc.formats import read_exchange

    if set:
        raise OptionError(f"only a .blv model has parameters to set, and {os.fspath(path)} is none")
    return read_exchange(path, aux)


def parse(text: str, *, set: Mapping[str, object] | None = None) -> Model:
    """Read a model from `.blv` text. Its tables are looked for in the working folder."""
    from blc.language import parse_model

    return parse_model(text, overrides=set)


def solve(
    model: Model,
    method: str = "auto",
    *,
    progress: Callable[[Progress], None] | None = None,
    **options: object,
) -> Result:
    """Solve a model. `options` are those of `OPTIONS`, such as `time_limit`, `gap` and `threads`.

    `progress` is called a few times a second. Ctrl-C ends the solve with the best point so far.
    """
    from blc.solvers.run import run

    return run(_as_model(model), method, options, progress)


def reformulate(
    model: Model,
    to: str = "mip",
    *,
    big_m: float | None = None,
    penalty: float | str | None = None,
    pairs: str | None = None,
    strong_duality: bool = False,
    strict: bool = False,
) -> "Form":
    """The model as a `mip`, a `glcp` or a `blp`, with the way back for its solutions."""
    from blc.engines.clock import Clock
    from blc.passes import chains
    from blc.solvers.short import short_solver

    request, clock = chains.Request(to, big_m, penalty, pairs, strong_duality, strict), Clock()
    return chains.reformulate(_as_model(model), request, short_solver(clock), clock)


def to_text(model: "Model | Form", format: str = "lp") -> str:
    """The text of a model, or of a form with its header."""
    from blc.formats import lp_text, mps_text

    writers = {"lp": lp_text, "mps": mps_text}
    if format not in writers:
        raise OptionError(f"blc writes .lp and .mps files, not .{format}")
    if isinstance(model, Model):
        return "".join(writers[format](model))
    return "".join(writers[format](model.model, [f"Written by blc: {', '.join(model.chain)}.", *model.notes]))


def write(model: "Model | Form", path: PathLike) -> None:
    """Write a model, or a form with its header, in the format of the path's ending."""
    write_text(path, [to_text(model, format_of(path))])


def warm_up() -> None:
    """Load the compiled search now, compiling it if need be, so that no later solve spends time on that."""
    from blc.kernels.cache import PAIR_SEARCH

    PAIR_SEARCH.load()


def _as_model(model: object) -> Model:
    if not isinstance(model, Model):
        raise OptionError(f"expected a model from blc.read or blc.parse, not a {type(model).__name__}")
    return model
