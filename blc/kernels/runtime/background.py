"""The second process, in which kernels are compiled while a solve goes on."""

import atexit
import contextlib
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from blc.kernels.runtime import cache

_INSTALLATION = str(Path(__file__).parents[3])


class SharedCompiler:
    """Runs code that fills the cache. It outlives a short solve, for the sake of the next."""

    def __init__(self, code: str) -> None:
        self._process = _launch(code, subprocess.DEVNULL, subprocess.DEVNULL)

    def has_ended(self) -> bool:
        return self._process.poll() is not None

    def wait(self) -> None:
        self._process.wait()


class PrivateCompiler:
    """Runs code under `for_the_parent`, where the cache cannot be written. It ends with this process."""

    def __init__(self, code: str) -> None:
        # A file without a name cannot be left behind, however the two processes end.
        self._output = tempfile.TemporaryFile()  # noqa: SIM115
        self._process = _launch(code, subprocess.PIPE, self._output)
        self._collecting = threading.Lock()
        atexit.register(self._stop)

    def has_ended(self) -> bool:
        """If so, `cache.held` has what it made."""
        if self._process.poll() is None:
            return False
        with self._collecting:
            if not self._output.closed:
                self._output.seek(0)
                with contextlib.suppress(EOFError, pickle.UnpicklingError):  # it did not get that far
                    cache.held.update(pickle.load(self._output))
                self._stop()
        return True

    def wait(self) -> None:
        self._process.wait()

    def _stop(self) -> None:
        with self._process:
            self._process.kill()
        self._output.close()


@contextlib.contextmanager
def for_the_parent() -> Iterator[None]:
    """The side of the second process: hand over what is compiled here, or end as soon as the parent does."""

    def follow_the_parent() -> None:
        os.read(sys.stdin.fileno(), 1)  # nothing is ever sent, so this returns when the pipe closes
        signal.raise_signal(signal.SIGTERM)

    threading.Thread(target=follow_the_parent, daemon=True).start()
    yield
    sys.stdout.seek(0)  # over anything that a library has printed
    pickle.dump(cache.held, sys.stdout.buffer)


def _launch(code: str, stdin: int, stdout: int | IO[bytes]) -> "subprocess.Popen[bytes]":
    path = [entry for entry in sys.path if isinstance(entry, str)]  # Python ignores the others too
    if _INSTALLATION not in path:  # a relative entry may have led here from another working directory
        path.insert(0, _INSTALLATION)
    return subprocess.Popen(
        [sys.executable, "-c", f"import sys; sys.path[:] = sys.argv[1:]; {code}", *path],
        stdin=stdin,
        stdout=stdout,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"BLC_CACHE_DIR": str(cache.folder().parent)},
        start_new_session=True,
    )
