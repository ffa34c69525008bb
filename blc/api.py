"""The Python calls. Each imports what it needs when it runs, which keeps start-up short."""

import os
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

from blc.errors import OptionError
from blc.files import PathLike, format_of
from blc.model import Model, Progress, Result

if TYPE_CHECKING:
    pass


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


def warm_up() -> None:
    """Load the compiled search now, compiling it if need be, so that no later solve spends time on that."""
    from blc.kernels.cache import PAIR_SEARCH

    PAIR_SEARCH.load()


def _as_model(model: object) -> Model:
    if not isinstance(model, Model):
        raise OptionError(f"expected a model from blc.read or blc.parse, not a {type(model).__name__}")
    return model
