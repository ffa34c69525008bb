"""What the name of a file says."""

import os
import unicodedata
from pathlib import Path

PathLike = str | os.PathLike[str]

MODEL_FORMATS = ("blv", "lp", "mps", "aux")

STDIN = "<stdin>"
"""What messages call standard input."""


def is_stdin(path: PathLike) -> bool:
    return os.fspath(path) == "-"


def name_of(path: PathLike) -> str:
    """The file's name in messages."""
    return STDIN if is_stdin(path) else os.fspath(path)


def format_of(path: PathLike) -> str:
    """The file's ending in lower case, without the dot and without `.gz`."""
    return Path(Path(path).name.lower().removesuffix(".gz")).suffix.removeprefix(".")


def stem(path: Path) -> str:
    """The file's name without its ending and without `.gz`."""
    return Path(path.stem).stem if path.suffix.lower() == ".gz" else path.stem


def on_disk(path: PathLike) -> Path:
    """The path as the disk spells it: a file from a Mac may have the accents of its name decomposed."""
    given = Path(path)
    spellings = (
        spelling
        for form in ("NFC", "NFD")
        for spelling in (
            given.parent / unicodedata.normalize(form, given.name),
            Path(unicodedata.normalize(form, str(given))),
        )
    )
    return given if os.path.lexists(given) else next(filter(os.path.lexists, spellings), given)


def cause(error: Exception) -> str:
    """Why a file could not be opened, as the end of a sentence."""
    return (getattr(error, "strerror", None) or str(error)).lower()


def bundled(folder: str, name: str) -> Path:
    """A file that a wheel has within the package, and a checkout beside it."""
    package = Path(__file__).parents[1]
    return package / folder / name if (package / folder).exists() else package.parent / folder / name
