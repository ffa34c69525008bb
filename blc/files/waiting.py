"""A word for the user when a model takes long to read."""

import contextlib
import logging
import threading
from collections.abc import Iterator

from blc.files.paths import PathLike, name_of

_PATIENCE = 10.0
"""Seconds. Whatever is plainly too large has been refused by then."""


@contextlib.contextmanager
def notice_if_slow(path: PathLike) -> Iterator[None]:
    message = "%s: still reading; a model of millions of entries takes minutes and gigabytes"
    timer = threading.Timer(_PATIENCE, logging.getLogger("blc").info, (message, name_of(path)))
    timer.daemon = True
    with contextlib.suppress(RuntimeError):  # no thread can be started, and the notice is not worth failing
        timer.start()
    try:
        yield
    finally:
        timer.cancel()
        if timer.is_alive():
            timer.join()
