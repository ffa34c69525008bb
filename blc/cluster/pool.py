"""Independent tasks on a cluster."""

import itertools
import queue
import time
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import CancelledError
from typing import Any, TypeVar

from blc.cluster.connection import ClusterError, connected, count_threads
from blc.errors import BlcError

Task = TypeVar("Task")
Answer = TypeVar("Answer")

TASKS_FOR_A_THREAD = 2
"""One runs while the next is on its way."""
_POLL_SECONDS = 0.5
_SECONDS_WITHOUT_WORKERS = 60


def run_on_cluster(
    address: str, function: Callable[[Task], Answer], tasks: Iterable[Task]
) -> Generator[tuple[Task, Answer], None, None]:
    """Each task with `function(task)`, as they finish. Both must be picklable. Close it to stop early.

    The task of a lost worker runs again. A `BlcError` of the function is raised here as it is,
    and any other failure as a `ClusterError`.
    """
    waiting = iter(tasks)
    running: dict[Any, Task] = {}
    ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
    with connected(address) as client:
        staffed_at = time.monotonic()
        while True:
            threads = count_threads(client)
            if threads:
                staffed_at = time.monotonic()
            elif time.monotonic() > staffed_at + _SECONDS_WITHOUT_WORKERS:
                raise ClusterError(f"the cluster {address} has no workers; start some with `dask worker`")
            room = max(TASKS_FOR_A_THREAD * max(threads, 1) - len(running), 0)
            for task in itertools.islice(waiting, room):
                running[submit(client, ended, function, task)] = task
            if not running:
                return
            try:
                future = ended.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            yield running.pop(future), answer_of(future)


def submit(client: Any, ended: "queue.SimpleQueue[Any]", function: Callable[..., Any], *given: Any) -> Any:
    """Start `function(*given)`. Its future is put in `ended` when it is over, for better or worse."""
    try:
        future = client.submit(function, *given, pure=False)
    except Exception as error:  # Dask has no one class for a closed client or a task that it cannot pickle
        raise ClusterError(f"a task could not be sent to the cluster: {error}") from None
    future.add_done_callback(ended.put)
    return future


def answer_of(future: Any) -> Any:
    try:
        return future.result()
    except BlcError:
        raise
    except CancelledError:
        raise ClusterError("the cluster dropped a task; its scheduler may be gone") from None
    except Exception as error:
        raise ClusterError(
            f"a task failed on the cluster ({type(error).__name__}: {error}); "
            "each worker needs the same versions of Python and blc as this machine"
        ) from None
