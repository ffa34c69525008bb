"""The files that hold a model as LP or MPS, written so that no file beside them changes its meaning."""

import os
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

from blc.errors import BlcWarning, InputError, UnsupportedError
from blc.files import PathLike, format_of, read_text, write_together
from blc.files.paths import stem
from blc.formats.aux_writer import aux_text, with_one_follower
from blc.formats.exchange import MODEL_FORMATS, STANDS_ALONE, aux_beside, siblings
from blc.formats.export import Export
from blc.formats.lp_writer import lp_lines
from blc.formats.mps_writer import mps_lines
from blc.model import Model, Sense
from blc.model.garbage_collection import garbage_collection_paused

_WRITERS = {"lp": lp_lines, "mps": mps_lines}


@garbage_collection_paused()
def exchange_text(model: Model, kind: str, header: Sequence[str] = ()) -> Iterable[str]:
    """The lines of a single-level model's LP or MPS file."""
    if model.followers:
        raise UnsupportedError(
            "an LP or MPS text holds one level; write a bilevel model to a file, which gets an aux file "
            "beside it, or as .blv text"
        )
    if kind == "mps" and model.objective.sense is Sense.MAXIMIZE:
        _warn(
            "CBC and GLPK do not read the sense of a maximising MPS file; "
            "give them an .lp file, or run `cbc FILE -max -solve`"
        )
    return _WRITERS[kind](Export(model), header)


def write_exchange(model: Model, path: PathLike, header: Sequence[str] = ()) -> list[Path]:
    """Write an LP or MPS file, with its aux file if there is a follower. Returns the files written."""
    if model.followers:
        return _write_pair(model, *_pair_of(Path(path)), header)
    if format_of(path) == "aux":
        raise UnsupportedError("an aux file describes a follower, and this model has none; write .mps or .lp")
    stale = aux_beside(Path(path))
    write_together(
        {path: exchange_text(model, format_of(path), [STANDS_ALONE, *header] if stale else header)}
    )
    if stale:
        _warn(
            f"{stale} does not belong to the single-level {os.fspath(path)}; "
            "a comment there tells blc so, but give that aux file to no other solver with it"
        )
    return [Path(path)]


def _pair_of(path: Path) -> tuple[Path, Path]:
    """The model file and the aux file. The latter is gzipped only on request, since MibS reads it plain."""
    if format_of(path) != "aux":
        return path, path.with_name(f"{stem(path)}.aux")
    return path.with_name(f"{stem(path)}.mps{'.gz' if path.suffix.lower() == '.gz' else ''}"), path


@garbage_collection_paused()
def _write_pair(model: Model, file: Path, aux: Path, header: Sequence[str]) -> list[Path]:
    merged, remarks = with_one_follower(model)
    export, kind = Export(merged), format_of(file)
    # Both formats then have the same rows, so that one aux file serves either.
    export.keep_plain_rows()
    text = aux_text(export, file.name, kind)
    neighbours = _check_neighbours(file, aux, text)
    notes = [f"Note: {remark}." for remark in remarks]
    write_together({file: _WRITERS[kind](export, [*header, *notes]), aux: [text]})
    for remark in (*remarks, *neighbours):
        _warn(remark)
    return [file, aux]


def _check_neighbours(file: Path, aux: Path, text: str) -> list[str]:
    """Files of one stem share their aux file. Refuses to take it from one, and says who gains one."""
    others = [other for other in siblings(file, MODEL_FORMATS) if other.name.lower() != file.name.lower()]
    others = [other for other in others if not (other.is_file() and STANDS_ALONE in read_text(other))]
    old = aux_beside(file)
    if old is None:
        return [f"{other} shares its stem with {aux}, and will now be read with it" for other in others]
    hides_new = format_of(old) == "aux" and len(old.name) < len(aux.name)
    if (others or hides_new) and _follower_part(read_text(old)) != _follower_part(text):
        clash = f"is read with {others[0].name}" if others else f"would be read in place of {aux.name}"
        message = f"this aux file {clash}, and differs from the new one; choose another stem for the output"
        raise InputError(message, os.fspath(old))
    return []


def _follower_part(text: str) -> list[str]:
    return text.partition("@NAME")[0].split()


def _warn(message: str) -> None:
    warnings.warn(message, BlcWarning, stacklevel=3)
