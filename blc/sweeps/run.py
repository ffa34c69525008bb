"""Solve the points that a sweep's file does not hold yet, here or on a cluster."""

import contextlib
from collections.abc import Callable, Generator, Iterable, Sequence
from dataclasses import replace
from functools import partial

from blc.bench.ledger import complete
from blc.files import PathLike
from blc.sweeps.grid import Point
from blc.sweeps.study import Study
from blc.sweeps.table import Row, Sweep, read_rows, write_rows


def run_sweep(
    study: Study,
    points: Sequence[Point],
    output: PathLike | None,
    cluster: str | None,
    progress: Callable[[int, int], None],
) -> Sweep:
    fingerprint, place = study.fingerprint, {point: at for at, point in enumerate(points)}

    def save(rows: Iterable[Row]) -> None:
        if output is not None:
            # Rows of an earlier grid that this one leaves out are kept, at the end.
            ordered = sorted(rows, key=lambda row: place.get(row.key, len(place)))
            write_rows(output, Sweep(study.parameters, tuple(ordered)), fingerprint)

    earlier = [] if output is None else read_rows(output, study.parameters, fingerprint)
    rows = complete(
        {point: point for point in points}, earlier, partial(_solved, study, cluster), save, progress
    )
    return Sweep(study.parameters, tuple(rows))


def _solved(study: Study, cluster: str | None, points: Sequence[Point]) -> Generator[Row, None, None]:
    if cluster is None or not points:
        yield from map(partial(study.solve_at, last={}), points)
        return
    from blc.cluster.pool import run_on_cluster

    # Each thread of a worker has a point of its own.
    study = replace(study, options={"threads": 1} | study.options)
    with contextlib.closing(run_on_cluster(cluster, study.solve_at, points)) as finished:
        yield from (row for _, row in finished)
