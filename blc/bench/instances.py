"""From files, folders and globs to a list of models."""

import contextlib
import glob
import hashlib
import os
import warnings
from collections.abc import Iterable
from pathlib import Path

from blc.errors import BlcError, BlcWarning, InputError
from blc.files import PathLike, format_of
from blc.files.paths import MODEL_FORMATS, stem
from blc.formats.exchange import files_read_with
from blc.language.reader import Snapshot


def find_instances(places: Iterable[PathLike]) -> list[Path]:
    """In the order given, and each once."""
    found: dict[str, Path] = {}
    for place in map(str, places):
        paths = [Path(place)] if os.path.isfile(place) else _search(place)
        if not paths:
            raise InputError("there is no .blv, .lp, .mps or .aux file here", place)
        for path in paths:
            found.setdefault(os.path.realpath(path), path)
    return list(found.values())


def _search(place: str) -> list[Path]:
    matches = [Path(place)] if os.path.isdir(place) else map(Path, glob.glob(place, recursive=True))
    inside = (path for match in matches for path in (match.rglob("*") if match.is_dir() else [match]))
    paths = sorted(path for path in inside if format_of(path) in MODEL_FORMATS and path.is_file())
    paired = {_stem(path) for path in paths if format_of(path) in ("lp", "mps")}
    return [path for path in paths if format_of(path) != "aux" or _stem(path) not in paired]


def _stem(path: Path) -> Path:
    return path.with_name(stem(path))


def fingerprint(path: Path) -> str:
    """A digest of every file that the model is read from."""
    digest = hashlib.sha256()
    # The run reports what is wrong with the files, and a run that failed is made again.
    with contextlib.suppress(BlcError, OSError), warnings.catch_warnings():
        warnings.simplefilter("ignore", BlcWarning)
        for file in sorted({path, *_other_files(path)}):
            digest.update(file.read_bytes())
    return digest.hexdigest()[:16]


def _other_files(path: Path) -> list[Path]:
    if format_of(path) == "blv":
        return list(map(Path, Snapshot.of(path).texts))
    return files_read_with(path)
