"""The models and tables that come with blc."""

from pathlib import Path

from blc.errors import InputError, OptionError
from blc.files import PathLike, write_bytes
from blc.files.paths import bundled, cause
from blc.words import suggestion


def sample(name: str) -> Path:
    """Find a bundled model or file, wherever blc is installed.

    Args:
        name: Its place in the folder `samples`, such as `formats/three_buses.m`. A model may be named
            without its ending, as in `outage`.
    """
    files = _bundled_files()
    if (found := files.get(str(name)) or files.get(f"{name}.blv")) is None:
        names = [each.removesuffix(".blv") for each in files]
        raise OptionError(
            f"there is no sample {name!r}{suggestion(str(name), names) or '; `blc samples` copies all'}"
        )
    return found


def copy_samples(folder: PathLike) -> tuple[list[Path], list[Path]]:
    """The files that were written, and those that were left as they are."""
    written, kept = [], []
    for name, source in _bundled_files().items():
        target = Path(folder, name)
        if target.exists():
            kept.append(target)
            continue
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"this folder cannot be made: {cause(error)}", str(target.parent)) from None
        write_bytes(target, source.read_bytes())
        written.append(target)
    return written, kept


def _bundled_files() -> dict[str, Path]:
    root = bundled("samples", "")
    files = (path for path in sorted(root.rglob("*")) if path.is_file() and path.suffix != ".pyc")
    return {path.relative_to(root).as_posix(): path for path in files}
