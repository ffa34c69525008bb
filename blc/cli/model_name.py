"""The usual mistakes in the name of a model's file, caught before it is read."""

import contextlib
import difflib
import os

from blc.cli import terminal
from blc.errors import InputError
from blc.files import format_of
from blc.files.paths import MODEL_FORMATS

_LIKENESS = 0.75


def check_model_name(name: str, format: str | None) -> None:
    if os.path.isdir(name):
        raise InputError("this is a folder; name a model in it, or solve them all with blc bench", name)
    try:
        os.stat(name)
    except FileNotFoundError:
        message = f"cannot read this file: no such file or directory{_near_model(name)}"
        raise InputError(message, name) from None
    except (OSError, ValueError):
        return  # the reader says what is wrong
    if format is not None and format_of(name) in set(MODEL_FORMATS) - {format}:
        terminal.warn(f"{name} is read as {format}: --format is the format of the input, not of the output")


def _near_model(name: str) -> str:
    folder, wanted = os.path.split(name)
    models = {}
    with contextlib.suppress(OSError, ValueError):
        for file in sorted(os.listdir(folder or os.curdir)):
            if format_of(file) in MODEL_FORMATS:
                models[file.lower()] = models[file.lower().partition(".")[0]] = file
    near = difflib.get_close_matches(wanted.lower(), models, n=1, cutoff=_LIKENESS)
    return f"; did you mean {os.path.join(folder, models[near[0]])}?" if near else ""
