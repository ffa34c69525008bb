"""The Python calls that read and write models. Each imports what it needs when it runs."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING

from blc.errors import OptionError
from blc.files import PathLike, format_of, write_text
from blc.model import Model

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
