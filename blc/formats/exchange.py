"""Finds the model file and the aux file that belong together, and reads them."""

import os
from collections.abc import Iterable
from pathlib import Path, PureWindowsPath

from blc.errors import InputError
from blc.files import STDIN, PathLike, format_of, is_stdin, name_of, notice_if_slow, on_disk, peek_text
from blc.files.paths import stem
from blc.files.typography import legible
from blc.formats.auxiliary import Auxiliary, looks_auxiliary, read_auxiliary
from blc.formats.follower import bilevel_model
from blc.formats.lp_reader import read_lp
from blc.formats.mps_reader import read_mps
from blc.formats.pairing import finish
from blc.formats.source import Source
from blc.formats.stochastic import stochastic_model
from blc.model import Model
from blc.model.definitions import with_owned_terms

_READERS = {"mps": read_mps, "lp": read_lp}
MODEL_FORMATS = tuple(_READERS)
_AUX_FORMATS = ("aux", "txt")
_TIME_FORMATS = ("tim", "time")
_STOCH_FORMATS = ("sto", "stoc", "stoch")

STANDS_ALONE = "blc: this model is single-level; no aux file belongs to it."
"""The first comment of a file that was written beside another model's aux file."""


def read_exchange(path: PathLike, aux: PathLike | None = None, kind: str | None = None) -> Model:
    """Read an MPS or LP file with its aux file, starting from either. With no aux file it is single-level."""
    with notice_if_slow(path):
        return _read(path, aux, kind or format_of(path))


def _read(path: PathLike, aux: PathLike | None, kind: str) -> Model:
    auxiliary: Auxiliary | None
    stochastic: list[Path] = []
    if kind in _AUX_FORMATS:
        if aux is not None:
            raise InputError(
                "this is an aux file; with another aux file, name the MPS or LP file", name_of(path)
            )
        auxiliary = read_auxiliary(Source.read(path, "aux"))
        path = _model_file(auxiliary)
        kind = format_of(path) if format_of(path) in _READERS else auxiliary.model_format
        source = Source.read(path, kind)
        if _stands_alone(source):
            message = f"its model file {Path(path).name} has since been replaced by a single-level model"
            raise InputError(message, auxiliary.source.file)
    elif kind in _READERS:
        source = Source.read(path, kind)
        if aux is not None:
            auxiliary = read_auxiliary(Source.read(aux, "aux"))
        else:
            auxiliary = None if is_stdin(path) or _stands_alone(source) else _auxiliary_beside(Path(path))
            if auxiliary is None and not is_stdin(path) and not _stands_alone(source):
                stochastic = _stochastic_files(Path(path))
    else:
        raise _unknown_ending(path)
    draft = _READERS[kind](source)
    if stochastic:
        model = stochastic_model(draft, *(Source.read(file, "mps") for file in stochastic))
    else:
        model = bilevel_model(draft, auxiliary) if auxiliary else with_owned_terms(finish(draft))
    draft.source.warn()
    if auxiliary:
        auxiliary.source.warn()
    return model


def files_read_with(path: Path) -> list[Path]:
    """The other files on which the model of an MPS, LP or aux file depends."""
    if format_of(path) in _AUX_FORMATS:
        return [_model_file(read_auxiliary(Source.read(path, "aux")))]
    aux = aux_beside(path)
    return [aux] if aux else siblings(path, (*_TIME_FORMATS, *_STOCH_FORMATS))


def _stochastic_files(path: Path) -> list[Path]:
    """The time file and the stoch file that lie beside a core, or nothing."""
    time = siblings(path, _TIME_FORMATS)[:1]
    stoch = siblings(path, _STOCH_FORMATS)[:1]
    if len(time) != len(stoch):
        [found] = time + stoch
        missing = f"{stem(path)}.{'sto' if time else 'tim'}"
        message = (
            f"{found.name} makes this the core of a stochastic program, but {missing} is missing; "
            f"add it, or move {found.name} away to read the core alone"
        )
        raise InputError(message, name_of(path))
    return time + stoch


def _unknown_ending(path: PathLike) -> InputError:
    """A workbook or a document is told what it is, and not to change its name."""
    if os.path.isfile(path):
        peek_text(path)
    if format_of(path) in (*_TIME_FORMATS, *_STOCH_FORMATS):
        return InputError(
            f"this is part of a stochastic program; name its core, {stem(Path(path))}.mps", name_of(path)
        )
    message = "expected a file that ends in .blv, .mps, .lp or .aux, gzipped or not; or name its --format"
    return InputError(message, name_of(path))


def aux_beside(path: Path) -> Path | None:
    """The aux file that a model file of this name is read with."""
    files = siblings(path, _AUX_FORMATS)
    return next((file for file in files if format_of(file) == "aux" or _is_old_auxiliary(file)), None)


def _stands_alone(source: Source) -> bool:
    return any(line.endswith(STANDS_ALONE) for line in source.lines[:2])


def _auxiliary_beside(path: Path) -> Auxiliary | None:
    file = aux_beside(path)
    if file is None:
        return None
    auxiliary = read_auxiliary(Source.read(file, "aux"))
    named = auxiliary.model_file
    if named and stem(Path(PureWindowsPath(named.text).name)) != legible(stem(path)):
        message = f"this names another model file, but is read with {path.name}, whose stem it shares"
        auxiliary.source.doubt("model file", message, named.line)
    return auxiliary


def _is_old_auxiliary(file: Path) -> bool:
    """A `.txt` beside a model may as well be a note or a solver's log, in any encoding."""
    try:
        text = legible(peek_text(file))
    except InputError as error:
        if error.line is None:  # it could not be opened, so nothing says that it is not the aux file
            raise
        return False
    return looks_auxiliary(text)


def _model_file(aux: Auxiliary) -> Path:
    path, named = Path(aux.source.file), aux.model_file
    if named:
        # The name may hold a folder of the machine that wrote it.
        for name in (named.text, PureWindowsPath(named.text).name):
            for variant in (name, f"{name}.gz", name.removesuffix(".gz"), f"{name}.{aux.model_format}"):
                if os.path.isfile(file := on_disk(path.parent / variant)):
                    return file
    files = siblings(path, sorted(_READERS, key=lambda kind: kind != aux.model_format))
    if not files and named:
        raise aux.source.error(f"cannot find the model file '{named.text}'", named.line)
    if not files and aux.source.file == STDIN:
        raise InputError("this aux file names no model file; name the model, and add --aux -", STDIN)
    if not files:
        raise InputError(f"cannot find its model file, {stem(path)}.mps or {stem(path)}.lp", aux.source.file)
    if named:
        aux.source.doubt("model file", f"cannot find '{named.text}', so {files[0].name} is read", named.line)
    return files[0]


def siblings(path: Path, kinds: Iterable[str]) -> list[Path]:
    """The files of the same stem that exist, the likeliest first."""
    endings = [f".{kind}{packed}" for kind in kinds for packed in ("", ".gz")]
    spellings = [
        case for ending in endings for case in (ending, ending.upper(), ending.upper().replace("GZ", "gz"))
    ]
    files = (path.parent / (stem(path) + ending) for ending in spellings)
    return [file for file in files if os.path.lexists(file)]
