"""The steps from a .blv text to a model."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from blc.files import PathLike, read_text
from blc.language.builder import build_model
from blc.language.overrides import apply_overrides, check_targets
from blc.language.symbols import Program
from blc.language.syntax import Source
from blc.model import Model
from blc.model.collector import collector_paused


def parse_model(
    text: str,
    *,
    file: str = "<text>",
    folder: Path | None = None,
    overrides: Mapping[str, object] | None = None,
) -> Model:
    """The model that a text describes. Errors name `file`; tables are looked for in `folder`."""
    text = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    return _compile(Source(file, text), folder or Path(), overrides or {}, "", read_text)


def read_model(path: PathLike, overrides: Mapping[str, object] | None = None) -> Model:
    """The model in a .blv file, gzipped or not, named after the file."""
    return _read_model(path, overrides or {}, read_text)


@dataclass(frozen=True)
class Snapshot:
    """A .blv file and its tables as they were at one moment. It builds models without touching a disk."""

    file: str
    texts: dict[str, str]

    @staticmethod
    def of(path: PathLike) -> "Snapshot":
        snapshot = Snapshot(os.fspath(path), {})
        snapshot._program(lambda file: snapshot.texts.setdefault(Path(file).as_posix(), read_text(file)))
        return snapshot

    def model(self, overrides: Mapping[str, object]) -> Model:
        return _read_model(self.file, overrides, self._text)

    def check_overrides(self, fixed: Mapping[str, object], varied: Iterable[str]) -> None:
        """Refuses what is wrong whatever values the `varied` names take."""
        program = self._program(self._text)
        apply_overrides(program, fixed)
        check_targets(program, fixed, varied)

    def _program(self, read: Callable[[PathLike], str]) -> Program:
        return Program(Source(self.file, read(self.file)), Path(self.file).parent, read)

    def _text(self, path: PathLike) -> str:
        return self.texts[Path(path).as_posix()]


def _read_model(path: PathLike, overrides: Mapping[str, object], read: Callable[[PathLike], str]) -> Model:
    source, file = Source(os.fspath(path), read(path)), Path(path)
    name = Path(file.stem).stem if file.suffix.lower() == ".gz" else file.stem
    return _compile(source, file.parent, overrides, name, read)


@collector_paused()
def _compile(
    source: Source, folder: Path, overrides: Mapping[str, object], name: str, read: Callable[[PathLike], str]
) -> Model:
    program = Program(source, folder, read)
    apply_overrides(program, overrides)
    model = build_model(program, name)
    if not any(symbol.kind == "var" for symbol in program.symbols):
        raise source.error("this model has no variables; declare one as in `var x >= 0;`", 0)
    return model
