"""The folder for what blc makes once for this machine: compiled code and the parser's tables."""

import contextlib
import hashlib
import os
import tempfile
from pathlib import Path

_DIGEST_BYTES = 32


def root() -> Path:
    if chosen := os.environ.get("BLC_CACHE_DIR"):
        return Path(chosen).absolute()
    import platformdirs

    try:
        return Path(platformdirs.user_cache_dir("blc"))
    except RuntimeError:  # a user without a home, as in some containers, has a cache that cannot be written
        return Path(os.devnull)


def key_of(*facts: object) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


def store(path: Path, contents: bytes) -> None:
    """Whole or not at all. A folder that cannot be written only costs the next process the same work."""
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        handle, scratch = tempfile.mkstemp(dir=path.parent)
        try:
            with open(handle, "wb") as file:
                file.write(hashlib.sha256(contents).digest() + contents)
            os.chmod(scratch, 0o644)
            os.replace(scratch, path)
        finally:
            Path(scratch).unlink(missing_ok=True)


def stored(path: Path) -> bytes | None:
    """None if it is missing or damaged: what reads these files would not survive that."""
    try:
        whole = path.read_bytes()
    except OSError:
        return None
    digest, contents = whole[:_DIGEST_BYTES], whole[_DIGEST_BYTES:]
    return contents if hashlib.sha256(contents).digest() == digest else None
