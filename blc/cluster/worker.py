"""A process that stays warm between calls, and is killed with all that it started if one hangs."""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from typing import IO, Any, TypeVar

from blc.machine import kill_group

Argument = TypeVar("Argument")
Answer = TypeVar("Answer")

_STARTED, _DONE, _FAILED, _CLOSED = "started", "done", "failed", "closed"
_EXIT_SECONDS = 1.0


class Overdue(Exception):
    """The call took too long."""


class Crashed(Exception):
    """The call raised an exception, or its process died."""


class Worker:
    """Not `multiprocessing`, whose children would run the user's script again."""

    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="blc-", ignore_cleanup_errors=True)
        environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ, "TMPDIR": self._folder.name}
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=environment | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            start_new_session=True,
        )
        assert self._process.stdin and self._process.stdout
        self._requests = self._process.stdin
        self._replies = _messages(self._process.stdout, lambda: None)

    def call(
        self,
        function: Callable[[Argument, Callable[[], None]], Answer],
        argument: Argument,
        seconds_to_start: float,
        seconds: float,
    ) -> Answer:
        """`function(argument, started)`; `seconds` run from `started()`. Close after a failure."""
        with contextlib.suppress(OSError):  # a dead process shows in its replies
            _send(self._requests, (function, argument))
        kind, content = self._reply(seconds_to_start)
        if kind == _STARTED:
            kind, content = self._reply(seconds)
        if kind == _CLOSED:
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._process.wait(_EXIT_SECONDS)
            raise Crashed(f"its process ended with status {self._process.returncode}")
        if kind == _FAILED:
            raise Crashed(content)
        answer: Answer = content
        return answer

    def kill(self) -> None:
        """A call on another thread then ends with `Crashed`."""
        kill_group(self._process.pid)

    def close(self) -> None:
        self.kill()
        self._process.wait()
        with contextlib.suppress(OSError):
            self._requests.close()
        self._folder.cleanup()

    def _reply(self, seconds: float) -> tuple[Any, Any]:
        try:
            return self._replies.get(timeout=min(seconds, threading.TIMEOUT_MAX))
        except queue.Empty:
            raise Overdue from None


def _send(stream: IO[bytes], message: tuple[Any, Any]) -> None:
    stream.write(pickle.dumps(message))
    stream.flush()


def _messages(stream: IO[bytes], at_end: Callable[[], None]) -> "queue.SimpleQueue[tuple[Any, Any]]":
    """A queue that a thread fills from the stream, since only a queue can be waited on with a timeout."""
    messages: queue.SimpleQueue[tuple[Any, Any]] = queue.SimpleQueue()

    def listen() -> None:
        try:
            with stream, contextlib.suppress(EOFError, pickle.UnpicklingError):
                while True:
                    messages.put(pickle.load(stream))
        finally:
            at_end()
            messages.put((_CLOSED, None))

    threading.Thread(target=listen, daemon=True).start()
    return messages


def _serve() -> None:
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # what a solver prints must not pass for a reply
    # On Windows, loading SciPy's libraries hangs while a thread is reading standard input itself.
    private = os.fdopen(os.dup(sys.stdin.fileno()), "rb")
    with open(os.devnull) as nothing:
        os.dup2(nothing.fileno(), sys.stdin.fileno())
    # The requests end when the parent does, however it dies.
    requests = _messages(private, lambda: kill_group(os.getpid()))
    while True:
        function, argument = requests.get()
        try:
            _send(replies, (_DONE, function(argument, lambda: _send(replies, (_STARTED, None)))))
        except Exception as error:
            _send(replies, (_FAILED, f"{type(error).__name__}: {error}"))


if __name__ == "__main__":
    _serve()
