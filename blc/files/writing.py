"""Writes files whole or not at all, and never over an input."""

import contextlib
import os
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from pathlib import Path

from blc.errors import InputError
from blc.files.paths import PathLike, cause

_GZIP_FRAME = 31
_CHUNK_CHARACTERS = 1 << 18
_PROTECTED: ContextVar[tuple[PathLike, ...]] = ContextVar("protected", default=())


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


def write_text(path: PathLike, pieces: Iterable[str]) -> None:
    """Write a file whole or not at all; a name that ends in `.gz` is gzipped."""
    write_together({path: pieces})


def write_bytes(path: PathLike, data: bytes) -> None:
    """As `write_text`, for a file that is not text."""
    with growing_file(path) as write:
        write(data)


def write_together(files: dict[PathLike, Iterable[str]]) -> None:
    """Write files that belong together. None is replaced before all are complete."""
    with contextlib.ExitStack() as unfinished:
        writers = [unfinished.enter_context(growing_file(path)) for path in files]
        for write, pieces in zip(writers, files.values(), strict=True):
            for text in _in_chunks(pieces):
                write(text)


def _in_chunks(pieces: Iterable[str]) -> Iterator[str]:
    """Neither a call for each line, nor the whole file in memory."""
    chunk, size = list[str](), 0
    for piece in pieces:
        chunk.append(piece)
        if (size := size + len(piece)) >= _CHUNK_CHARACTERS:
            yield "".join(chunk)
            chunk, size = [], 0
    yield "".join(chunk)


@contextlib.contextmanager
def growing_file(path: PathLike) -> Iterator[Callable[[str | bytes], None]]:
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

    def write(content: str | bytes) -> None:
        data = content.encode() if isinstance(content, str) else content
        with _write_errors(path):
            stream.write(compressor.compress(data) if compressor else data)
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
        raise InputError(f"cannot write this file: {cause(error)}", os.fspath(path)) from None
