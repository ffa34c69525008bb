"""The Python calls that read and write models."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from blc.api.arguments import expect_mapping, expect_path
from blc.errors import OptionError, UnsupportedError
from blc.files import (
    PathLike,
    assumed_encoding,
    format_of,
    is_stdin,
    name_of,
    peek_text,
    write_text,
    write_together,
)
from blc.files.comments import sniffed_format
from blc.files.paths import MODEL_FORMATS, stem
from blc.model import Feature, Model, Result, features
from blc.model.definitions import with_owned_terms

if TYPE_CHECKING:
    from blc.formats.nl_writer import NlFile
    from blc.passes.form import Form

_TEXT_FORMATS = ("blv", "lp", "mps", "nl")
_FILE_NAME = re.compile(rf"[^;#\n]+\.({'|'.join(MODEL_FORMATS)})(\.gz)?", re.IGNORECASE)


def read(
    path: PathLike,
    *,
    aux: PathLike | None = None,
    set: Mapping[str, object] | None = None,
    data: Mapping[str, object] | None = None,
    encoding: str | None = None,
    format: str | None = None,
) -> Model:
    """Read a model from a file.

    Args:
        path: A `.blv`, `.mps`, `.lp` or `.aux` file, gzipped or not. `-` is standard input.
        aux: The aux file of an MPS or LP model. By default it is the one of the same stem.
        set: Values that replace those of parameters and sets, as in `{"budget": 7}`.
        data: Sets, parameters and tables by name, as lists, dicts or data frames. A table replaces the file
            of its `read` statement.
        encoding: The code page of files that are not Unicode, such as `cp1252`. By default it is guessed.
        format: `blv`, `lp`, `mps` or `aux`, where the file's ending does not tell.

    Raises:
        InputError: A file has a fault. The error gives the file and the line.
    """
    if not isinstance(path, str | os.PathLike):
        raise OptionError(f"expected the path of a model, not a {type(path).__name__}")
    if isinstance(path, str) and ";" in path and "var " in path and not os.path.exists(path):
        raise OptionError("blc.read takes the path of a file; for the text of a model, use blc.parse")
    expect_mapping("set", set)
    expect_path("aux", aux, optional=True)
    if aux is not None and is_stdin(path) and is_stdin(aux):
        raise OptionError("standard input can hold the model or its aux file, but not both")
    with assumed_encoding(encoding):
        kind = _read_format(path, format)
        if kind == "blv":
            from blc.language.reader import read_model

            if aux is not None:
                raise OptionError(
                    "an aux file goes with an .mps or .lp file; a .blv file names its own follower"
                )
            return read_model(path, set, data)
        from blc.formats.exchange import read_exchange

        if set or data:
            raise OptionError(f"only a .blv model has parameters to set, and {name_of(path)} is none")
        return read_exchange(path, aux, kind)


def parse(
    text: str, *, set: Mapping[str, object] | None = None, data: Mapping[str, object] | None = None
) -> Model:
    """Read a model from text.

    Args:
        text: The model in the `.blv` language. Its tables are looked for in the working folder.
        set: Values that replace those of parameters and sets, as in `{"budget": 7}`.
        data: Sets, parameters and tables by name, as lists, dicts or data frames. A table replaces the file
            of its `read` statement.
    """
    from blc.language.reader import parse_model

    if not isinstance(text, str):
        raise OptionError(f"expected the text of a model, not a {type(text).__name__}; blc.read takes a path")
    if _FILE_NAME.fullmatch(text):
        raise OptionError(f"blc.parse takes the text of a model; for the file {text}, use blc.read")
    expect_mapping("set", set)
    return parse_model(text, overrides=set, data=data)


def _read_format(path: PathLike, format: str | None) -> str:
    if format is None:
        return sniffed_format(peek_text(path)) if is_stdin(path) else format_of(path)
    kind = str(format).lower().removeprefix(".")
    if kind not in MODEL_FORMATS:
        raise OptionError(f"the format of a model is blv, lp, mps or aux, not {format!r}")
    return kind


def to_text(model: "Model | Form", format: str = "lp") -> str:
    """Write a model as text.

    Args:
        model: A model, or a form from `reformulate`, which gets a header.
        format: `lp`, `mps`, `nl` or `blv`. Only `blv` can hold a follower.
    """
    if format not in _TEXT_FORMATS:
        raise OptionError(f"the format of a text is blv, lp, mps or nl, not {format!r}")
    body, header = _with_header(model)
    if format == "blv":
        from blc.language.writer import blv_text

        return "".join(blv_text(body, header))
    if format == "nl":
        return "".join(_nl_file(body).lines(header))
    from blc.formats.output import exchange_text

    return "".join(exchange_text(_for_exchange(body), format, header))


def write(model: "Model | Form", path: PathLike) -> list[Path]:
    """Write a model to a file, whole or not at all.

    Args:
        model: A model, or a form from `reformulate`, which gets a header.
        path: The file. Its ending, `.blv`, `.lp`, `.mps`, `.aux` or `.nl` with or without `.gz`, gives
            the format.

    Returns:
        The files written. A bilevel `.lp` or `.mps` gets its `.aux`, and an `.aux` its `.mps`. An `.nl`
        gets its names in a `.col` and a `.row` file.
    """
    if written_format(path) == "blv":
        write_text(path, [to_text(model, "blv")])
        return [Path(path)]
    body, header = _with_header(model)
    if format_of(path) == "nl":
        file = _nl_file(body)
        columns, rows = (Path(path).with_name(f"{stem(Path(path))}.{ending}") for ending in ("col", "row"))
        write_together({path: file.lines(header), columns: file.column_names(), rows: file.row_names()})
        return [Path(path), columns, rows]
    from blc.formats.output import write_exchange

    return write_exchange(_for_exchange(body), path, header)


def _nl_file(model: Model) -> "NlFile":
    from blc.formats.nl_writer import NlFile
    from blc.passes.nonlinear.flat import flattened

    if model.followers:
        raise UnsupportedError(f"an .nl file holds one level; {_ways_to_write(model)}")
    if not len(model.variables):
        raise UnsupportedError("an .nl file needs a variable, and this model has none; write .lp or .mps")
    return NlFile(flattened(model))


def _ways_to_write(bilevel: Model) -> str:
    from blc.passes.chains import has_single_level_form

    return "write .blv" + ", or reformulate the model first" * has_single_level_form(bilevel)


def _for_exchange(model: Model) -> Model:
    if model.is_plain and not model.is_ordered:
        return model
    from blc.passes.equilibrium import as_bilevel
    from blc.passes.nonlinear.scope import is_nonlinear
    from blc.passes.terms.expansion import expanded

    if model.definitions and is_nonlinear(model):
        from blc.passes.nonlinear.quadratic_form import as_quadratic_model

        if model.is_ordered or len(model.duals):
            raise UnsupportedError(
                f"an LP or MPS file cannot hold this nonlinear model; {_ways_to_write(model)}"
            )
        try:
            return with_owned_terms(as_quadratic_model(model))
        except UnsupportedError as refusal:
            ways = _ways_to_write(model) if model.followers else "write .nl or .blv"
            raise UnsupportedError(f"{refusal}; {ways}") from None
    model = expanded(model, warn=True).model
    return (
        model if Feature.THREE_LEVELS in features(model) or not model.is_ordered else as_bilevel(model).model
    )


def written_format(path: PathLike) -> str:
    """The format that `write` takes from this name."""
    expect_path("path", path)
    if format_of(path) not in (*MODEL_FORMATS, "nl"):
        raise OptionError(
            f"{os.fspath(path)}: the name must end in .blv, .lp, .mps, .aux or .nl, gzipped or not"
        )
    return format_of(path)


def _with_header(model: "Model | Form") -> tuple[Model, list[str]]:
    if isinstance(model, Model):
        return model, []
    from blc.passes.form import Form

    if not isinstance(model, Form):
        raise OptionError(f"expected a model or a form, not a {type(model).__name__}")
    return model.model, [f"Written by blc: {', '.join(model.chain) or 'the model as it was'}.", *model.notes]


def bobilib_text(model: Model, result: Result, pessimistic: bool) -> str:
    """For the command line."""
    from blc.formats.solutions import bobilib

    return bobilib.text_of(model, result, pessimistic)
