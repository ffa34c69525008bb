"""The Python calls that read and write models."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from blc.errors import OptionError
from blc.files import PathLike, format_of, write_text
from blc.model import Model

if TYPE_CHECKING:
    from blc.passes.form import Form

_TEXT_FORMATS = ("blv", "lp", "mps")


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


def to_text(model: "Model | Form", format: str = "lp") -> str:
    """The `blv`, `lp` or `mps` text of a model, or of a form with its header. Only `blv` holds a follower."""
    if format not in _TEXT_FORMATS:
        raise OptionError(f"the format of a text is blv, lp or mps, not {format!r}")
    body, header = _with_header(model)
    if format == "blv":
        from blc.language import blv_text

        return "".join(blv_text(body, header))
    from blc.formats import exchange_text

    return "".join(exchange_text(body, format, header))


def write(model: "Model | Form", path: PathLike) -> list[Path]:
    """Write a model, or a form with its header, in the format of the path's ending.

    Returns the files written: a bilevel `.lp` or `.mps` gets its `.aux`, and an `.aux` its `.mps`.
    """
    if written_format(path) == "blv":
        write_text(path, [to_text(model, "blv")])
        return [Path(path)]
    from blc.formats import write_exchange

    body, header = _with_header(model)
    return write_exchange(body, path, header)


def written_format(path: PathLike) -> str:
    """The format that `write` takes from this name."""
    if format_of(path) not in (*_TEXT_FORMATS, "aux"):
        raise OptionError(f"{os.fspath(path)}: the name must end in .blv, .lp, .mps or .aux, gzipped or not")
    return format_of(path)


def _with_header(model: "Model | Form") -> tuple[Model, list[str]]:
    if isinstance(model, Model):
        return model, []
    from blc.passes.form import Form

    if not isinstance(model, Form):
        raise OptionError(f"expected a model or a form, not a {type(model).__name__}")
    return model.model, [f"Written by blc: {', '.join(model.chain) or 'the model as it was'}.", *model.notes]
