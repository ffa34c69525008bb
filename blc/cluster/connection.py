"""From the address that a user gives to a connected Dask client."""

import contextlib
import importlib.util
import logging
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from typing import Any

from blc.errors import BlcError, OptionError
from blc.machine import kill_group, usable_cores

LOCAL = "local"
_LOOPBACK = "127.0.0.1"
_CONNECT_SECONDS = 5
_START_SECONDS = 60
_POLL_SECONDS = 0.05


class ClusterError(BlcError):
    """The cluster cannot be reached, or cannot do the work."""


@contextlib.contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client of the scheduler at this address, or of a cluster that lasts as long as the block."""
    if not isinstance(address, str) or not address.strip():
        raise OptionError(f"the cluster must be {LOCAL} or the address of a Dask scheduler, not {address!r}")
    if importlib.util.find_spec("distributed") is None:
        raise OptionError("a cluster needs Dask distributed: pip install 'blc-bilevel[cluster]'")
    with _local_cluster() if address == LOCAL else _client(address) as client:
        yield client


def count_threads(client: Any) -> int:
    """How many tasks the cluster can run at once. Raises `ClusterError` if the scheduler is gone."""
    if client.status == "running":
        with contextlib.suppress(OSError):
            return int(sum(client.nthreads(callback_timeout=_CONNECT_SECONDS).values()))
    raise ClusterError("the connection to the Dask scheduler was lost")


@contextlib.contextmanager
def _client(address: str) -> Iterator[Any]:
    from distributed import Client

    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError, TypeError) as error:
        raise ClusterError(
            f"no Dask scheduler answers at {address} ({error}); give tcp://HOST:PORT, or {LOCAL}"
        ) from None
    try:
        yield client
    finally:
        with contextlib.suppress(OSError):
            client.close()


@contextlib.contextmanager
def _local_scheduler() -> Iterator[str]:
    from distributed import LocalCluster

    # Dask serves its health pages even without a dashboard.
    no_dashboard = {"dashboard": False, "dashboard_address": f"{_LOOPBACK}:0"}
    with LocalCluster(
        n_workers=0,
        host=_LOOPBACK,
        protocol="tcp",
        silence_logs=logging.CRITICAL,
        scheduler_kwargs=no_dashboard,
    ) as cluster:
        yield cluster.scheduler_address


@contextlib.contextmanager
def _local_cluster() -> Iterator[Any]:
    with (
        _local_scheduler() as address,
        _client(address) as client,
        _local_workers(address, usable_cores()) as workers,
    ):
        deadline = time.monotonic() + _START_SECONDS
        while not count_threads(client):
            if workers.poll() is not None or time.monotonic() > deadline:
                raise ClusterError("the workers of the local cluster did not start")
            time.sleep(_POLL_SECONDS)
        yield client


@contextlib.contextmanager
def _local_workers(scheduler: str, count: int) -> Iterator["subprocess.Popen[bytes]"]:
    """Not Dask's own local workers, which would run the user's script again and take the user's Ctrl-C."""
    with tempfile.TemporaryDirectory(prefix="blc-", ignore_cleanup_errors=True) as folder:
        command = [
            *(sys.executable, "-P", "-m", "distributed.cli.dask_worker", scheduler),
            *("--nworkers", str(count), "--nthreads", "1", "--memory-limit", "0"),
            *("--host", _LOOPBACK, "--no-dashboard", "--dashboard-address", f"{_LOOPBACK}:0"),
            *("--local-directory", folder, "--death-timeout", str(_START_SECONDS)),
        ]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        quiet = subprocess.DEVNULL
        process = subprocess.Popen(
            command, stdin=quiet, stdout=quiet, stderr=quiet, env=environment, start_new_session=True
        )
        try:
            yield process
        finally:
            kill_group(process.pid)
            process.wait()
