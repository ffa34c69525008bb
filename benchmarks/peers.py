"""HiGHS on a file, with one thread: the value that it reaches, and whether it proves it."""

from pathlib import Path
from typing import Any


def by_highs(path: Path, limit: float) -> tuple[float, bool]:
    import highspy

    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in {"output_flag": False, "threads": 1, "time_limit": limit, "mip_rel_gap": 1e-6}.items():
        highs.setOptionValue(name, value)
    highs.readModel(str(path))
    highs.run()
    return highs.getObjectiveValue(), highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
