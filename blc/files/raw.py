"""The bytes of a file or of standard input, unzipped and within the limit on size."""

import contextlib
import gzip
import io
import sys
import zlib
from collections.abc import Iterator
from contextvars import ContextVar
from typing import IO

from blc import limits
from blc.errors import InputError
from blc.files.paths import STDIN, PathLike, cause, is_stdin, name_of, on_disk

_GZIP_MAGIC = b"\x1f\x8b"
_CHUNK = 2**20
_HELD = 2**25
"""So many bytes are held in memory before the size is known."""

_READ: ContextVar[list[PathLike]] = ContextVar("read")
# Standard input can be read only once. A program may put another stream in its place.
_kept_input: dict[object, bytes] = {}


@contextlib.contextmanager
def recorded_reads() -> Iterator[list[PathLike]]:
    """A list that gains each file that is read inside."""
    token = _READ.set([])
    try:
        yield _READ.get()
    finally:
        _READ.reset(token)


def read_bytes(path: PathLike) -> bytes:
    """The content of a file, gzipped or not. The path `-` is standard input."""
    name = name_of(path)
    try:
        data = _standard_input() if is_stdin(path) else _file(path)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read this file: {cause(error)}", name) from None
    if not data.startswith(_GZIP_MAGIC):
        return data
    try:
        return _within_limit(gzip.GzipFile(fileobj=io.BytesIO(data)), name)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"this gzip file is damaged: {error}", name) from None


def _file(path: PathLike) -> bytes:
    found = on_disk(path)
    with found.open("rb") as stream:
        _READ.get([]).append(found)
        return _within_limit(stream, name_of(path))


def _standard_input() -> bytes:
    stream = sys.stdin
    if stream is None:
        raise OSError("standard input is closed")
    if stream not in _kept_input:
        binary = getattr(stream, "buffer", None) or io.BytesIO(stream.read().encode())
        _kept_input.clear()
        _kept_input[stream] = _within_limit(binary, STDIN)
    return _kept_input[stream]


def _within_limit(stream: IO[bytes] | gzip.GzipFile, name: str) -> bytes:
    """A long stream is measured before it is held, so that an endless one cannot fill the memory."""
    chunks, held = _chunks(stream, name), bytearray()
    for chunk in chunks:
        held += chunk
        if len(held) > _HELD:
            break
    else:
        return bytes(held)
    if stream.seekable():
        resume = stream.tell()
        rest = sum(map(len, chunks))
        stream.seek(resume)
        return bytes(held) + stream.read(rest)
    import tempfile

    with tempfile.TemporaryFile() as spool:
        spool.write(held)
        spool.writelines(chunks)
        spool.seek(0)
        return spool.read()


def _chunks(stream: IO[bytes] | gzip.GzipFile, name: str) -> Iterator[bytes]:
    room, feeds, returns, length = limits.LARGEST_FILE, 0, 0, 0
    while chunk := stream.read(_CHUNK):
        feeds, returns = feeds + chunk.count(b"\n", 0, room), returns + chunk.count(b"\r", 0, room)
        line = (feeds or returns) + 1
        end = max(chunk.rfind(b"\n"), chunk.rfind(b"\r"))
        length = length + len(chunk) if end < 0 else len(chunk) - end - 1
        room -= len(chunk)
        if room < 0:
            unzipped = " after unzipping" if isinstance(stream, gzip.GzipFile) else ""
            limit = f"{limits.LARGEST_FILE / 2**20:g} MiB"
            raise InputError(
                f"this file is too large: here it passes the limit of {limit}{unzipped}", name, line
            )
        if max(feeds, returns) > limits.MOST_LINES:
            raise InputError(
                f"this file has more than {limits.MOST_LINES:,} lines", name, limits.MOST_LINES + 1
            )
        if length > limits.LONGEST_LINE:
            limit = f"{limits.LONGEST_LINE / 2**20:g} MiB"
            raise InputError(
                f"this line is too long: the limit is {limit}; break it into several", name, line
            )
        yield chunk
        if len(chunk) < _CHUNK:  # a terminal goes on after an end of file, and would wait for a second one
            return
