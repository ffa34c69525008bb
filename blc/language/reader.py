"""The steps from a .blv text to a model."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from blc.files import PathLike, is_stdin, name_of, notice_if_slow, read_text
from blc.files.comments import warn_of_hidden_lines
from blc.files.lines import tidied
from blc.files.paths import stem
from blc.language.builder import build_model
from blc.language.data.given import GivenData
from blc.language.data.overrides import apply_data, apply_overrides, check_targets
from blc.language.data.tables import FileCache
from blc.language.evaluation.symbols import Program
from blc.language.syntax.nodes import Source
from blc.model import Model
from blc.model.garbage_collection import garbage_collection_paused

_Values = Mapping[str, object] | None


def parse_model(
    text: str,
    *,
    file: str = "<text>",
    folder: Path | None = None,
    overrides: _Values = None,
    data: _Values = None,
) -> Model:
    """The model that a text describes. Errors name `file`; tables are looked for in `folder`."""
    source = Source(file, tidied(text))
    warn_of_hidden_lines(source.text, "blv", file)
    return _compile(source, folder or Path(), "", FileCache(), overrides, data)


def read_model(path: PathLike, overrides: _Values = None, data: _Values = None) -> Model:
    """The model in a .blv file, gzipped or not, named after the file. `overrides` win over `data`."""
    with notice_if_slow(path):
        return _compile(_source(path), Path(path).parent, _name(path), FileCache(), overrides, data)


@dataclass(frozen=True)
class Snapshot:
    """A .blv file and its tables as they were at one moment. It builds models without touching a disk."""

    file: str
    source: Source
    file_cache: FileCache
    data: _Values = None

    @staticmethod
    def of(path: PathLike, data: _Values = None) -> "Snapshot":
        snapshot = Snapshot(os.fspath(path), _source(path), FileCache(), data)
        snapshot._program()
        return snapshot

    @staticmethod
    def of_text(text: str, data: _Values = None) -> "Snapshot":
        """Its tables are looked for in the working folder."""
        snapshot = Snapshot("<text>", Source("<text>", tidied(text)), FileCache(), data)
        snapshot._program()
        return snapshot

    @property
    def texts(self) -> dict[str, str | bytes]:
        """What each file holds, the model first."""
        return {Path(self.file).as_posix(): self.source.text, **self.file_cache.contents}

    def model(self, overrides: Mapping[str, object]) -> Model:
        return _compile(
            self.source, Path(self.file).parent, _name(self.file), self.file_cache, overrides, self.data
        )

    def check_overrides(self, fixed: Mapping[str, object], varied: Iterable[str]) -> None:
        """Refuses what is wrong whatever values the `varied` names take."""
        program = self._program()
        apply_overrides(program, fixed)
        check_targets(program, fixed, varied)

    def _program(self) -> Program:
        return _program(self.source, Path(self.file).parent, self.file_cache, self.data)


def _source(path: PathLike) -> Source:
    return Source(name_of(path), read_text(path, "blv"))


def _name(path: PathLike) -> str:
    return "" if is_stdin(path) else stem(Path(path))


def _program(source: Source, folder: Path, file_cache: FileCache, data: _Values) -> Program:
    given = GivenData(data)
    program = Program(source, lambda statement: given.grid(statement, file_cache, folder))
    apply_data(program, given.values, given.files)
    return program


@garbage_collection_paused()
def _compile(
    source: Source, folder: Path, name: str, file_cache: FileCache, overrides: _Values, data: _Values
) -> Model:
    program = _program(source, folder, file_cache, data)
    apply_overrides(program, overrides or {})
    model = build_model(program, name)
    if not any(symbol.kind == "var" for symbol in program.symbols):
        raise source.error("this model has no variables; declare one as in `var x >= 0;`", 0)
    return model
