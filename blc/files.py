"""The one way in which blc reads text from a file and writes text to one."""

import codecs
import contextlib
import gzip
import os
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from pathlib import Path

from blc.errors import InputError

PathLike = str | os.PathLike[str]

_GZIP_FRAME = 31
_GZIP_MAGIC = b"\x1f\x8b"
# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_READ: ContextVar[list[PathLike]] = ContextVar("read")
_PROTECTED: ContextVar[tuple[PathLike, ...]] = ContextVar("protected", default=())


@contextlib.contextmanager
def recorded_reads() -> Iterator[list[PathLike]]:
    """A list that gains each file that is read inside."""
    token = _READ.set([])
    try:
        yield _READ.get()
    finally:
        _READ.reset(token)


@contextlib.contextmanager
def protected(inputs: Iterable[PathLike]) -> Iterator[None]:
    """Inside, a write that would replace one of these files is refused."""
    token = _PROTECTED.set(tuple(inputs))
    try:
        yield
    finally:
        _PROTECTED.reset(token)


def check_not_input(path: PathLike, inputs: Iterable[PathLike]) -> None:
    for source in inputs:
        with contextlib.suppress(OSError):  # one of the two does not exist
            if os.path.samefile(path, source):
                message = "the model is read from this file; choose another name for the output"
                raise InputError(message, os.fspath(path))


def format_of(path: PathLike) -> str:
    """The file's ending in lower case, without the dot and without `.gz`."""
    return Path(Path(path).name.lower().removesuffix(".gz")).suffix.removeprefix(".")


def read_text(path: PathLike) -> str:
    """The text of a file, gzipped or not, with every line ending in a plain newline."""
    name = os.fspath(path)
    try:
        data = Path(path).read_bytes()
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read this file: {_cause(error)}", name) from None
    _READ.get([]).append(path)
    if data.startswith(_GZIP_MAGIC):
        try:
            data = gzip.decompress(data)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"this gzip file is damaged: {error}", name) from None
    return _decode(data, name).replace("\r\n", "\n").replace("\r", "\n")


def write_text(path: PathLike, pieces: Iterable[str]) -> None:
    """Write a file whole or not at all; a name that ends in `.gz` is gzipped."""
    write_together({path: pieces})


def write_together(files: dict[PathLike, Iterable[str]]) -> None:
    """Write files that belong together. None is replaced before all are complete."""
    with contextlib.ExitStack() as unfinished:
        writers = [unfinished.enter_context(growing_file(path)) for path in files]
        for write, pieces in zip(writers, files.values(), strict=True):
            write("".join(pieces))


@contextlib.contextmanager
def growing_file(path: PathLike) -> Iterator[Callable[[str], None]]:
    """A function that adds text to a file, which takes its place only if the block ends without an error."""
    check_not_input(path, _PROTECTED.get())
    compressor = zlib.compressobj(wbits=_GZIP_FRAME) if os.fspath(path).lower().endswith(".gz") else None
    with _write_errors(path):
        target = Path(path).resolve()
        in_place = Path(path).exists() and not Path(path).is_file()  # a device or a pipe must not be replaced
        draft = (
            Path(path) if in_place else target.with_name(f".{target.name[:100]}.{os.urandom(6).hex()}.tmp")
        )
        stream = draft.open("wb")

    def write(text: str) -> None:
        with _write_errors(path):
            stream.write(compressor.compress(text.encode()) if compressor else text.encode())
            stream.flush()

    try:
        yield write
        with _write_errors(path):
            stream.write(compressor.flush() if compressor else b"")
            stream.close()
            if not in_place:
                if target.exists():
                    draft.chmod(target.stat().st_mode)
                draft.replace(target)
    finally:
        with contextlib.suppress(OSError):
            stream.close()
        if not in_place:
            draft.unlink(missing_ok=True)


@contextlib.contextmanager
def _write_errors(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write this file: {_cause(error)}", os.fspath(path)) from None


def _decode(data: bytes, name: str) -> str:
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), "utf-8-sig")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError("this is not UTF-8 text; save the file as UTF-8", name, line) from None
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError("this is not a text file; save it as UTF-8 text", name, line)
    return text


def _cause(error: Exception) -> str:
    return (getattr(error, "strerror", None) or str(error)).lower()
