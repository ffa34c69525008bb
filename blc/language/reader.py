"""The steps from a .blv text to a model."""

import gc
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from blc.files import PathLike, read_text
from blc.language.builder import build_model
from blc.language.overrides import apply_overrides
from blc.language.symbols import Program
from blc.language.syntax import Source
from blc.model import Model


def parse_model(
    text: str,
    *,
    file: str = "<text>",
    folder: Path | None = None,
    overrides: Mapping[str, object] | None = None,
) -> Model:
    """The model that a text describes. Errors name `file`; tables are looked for in `folder`."""
    text = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    return _compile(Source(file, text), folder or Path(), overrides or {}, name="")


def read_model(path: PathLike, overrides: Mapping[str, object] | None = None) -> Model:
    """The model in a .blv file, gzipped or not, named after the file."""
    source, file = Source(os.fspath(path), read_text(path)), Path(path)
    name = Path(file.stem).stem if file.suffix.lower() == ".gz" else file.stem
    return _compile(source, file.parent, overrides or {}, name)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A large model is millions of small objects that all stay alive; searching them for garbage is waste."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_collector_paused()
def _compile(source: Source, folder: Path, overrides: Mapping[str, object], name: str) -> Model:
    program = Program(source, folder)
    apply_overrides(program, overrides)
    model = build_model(program, name)
    if not any(symbol.kind == "var" for symbol in program.symbols):
        raise source.error("this model has no variables; declare one as in `var x >= 0;`", 0)
    return model
