"""Each kind of search on one thread and on several, on a seeded model that takes some seconds.

python -m benchmarks.threads --threads 2
"""

import argparse
import re
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import blc
from benchmarks.special import DRAWS, scenarios, zoo


def three_levels(sites: int) -> blc.Model:
    """No level is opposed to another, so only the general search applies."""
    return blc.parse(f"""{DRAWS} set S = 1..{sites};
        param worth{{k in 0..3, s in S}} = 1 + draw[20 * k + s] mod 50;
        leader: var grant{{S}} binary; maximize sum{{s in S}} (worth[0, s] * use[s] - 5 * grant[s]);
        follower builder: var build{{S}} binary;
          maximize sum{{s in S}} (worth[1, s] * use[s] - 10 * build[s]); {{s in S}}: build[s] <= grant[s];
        follower user after builder: var use{{S}} binary; maximize sum{{s in S}} (worth[2, s] - 15) * use[s];
          sum{{s in S}} worth[3, s] * use[s] <= 8 * {sites}; {{s in S}}: use[s] <= build[s];""")


def priced_sites(sites: int) -> blc.Model:
    """A nonlinear follower below a few binaries."""
    return blc.parse(f"""{DRAWS} set S = 1..{sites};
        param size{{k in 0..1, s in S}} = 1 + draw[20 * k + s] mod 9;
        leader: var open{{S}} binary; maximize sum{{s in S}} (size[0, s] * use[s] - open[s]);
        follower: var use{{S}} >= 0, <= 5; maximize sum{{s in S}} size[1, s] * log(1 + use[s]);
          sum{{s in S}} use[s] <= {sites}; {{s in S}}: use[s] <= 5 * open[s];""")


def _audet(size: int) -> blc.Model:
    return blc.generate("audet", seed=1, leader=size, follower=size, rows=9 * size // 10, density=0.2)


CASES: dict[str, tuple[Callable[[], blc.Model], dict[str, Any]]] = {
    "pairs on the kernels": (partial(_audet, 40), {}),
    "pairs on HiGHS": (partial(_audet, 30), {"method": "sparse"}),
    "`scenarios`": (partial(scenarios, 120), {"strategies": "scenarios"}),
    "`listing`, nonlinear": (partial(priced_sites, 10), {"strategies": "listing"}),
    "`line`": (zoo("svm", n=120), {}),
    "`options`": (zoo("rank-pricing", customers=50, products=13), {}),
    "three levels": (partial(three_levels, 10), {}),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--time-limit", type=float, default=60.0)
    parser.add_argument("pattern", nargs="?", default="")
    given = parser.parse_args()
    warnings.simplefilter("ignore", blc.BlcWarning)
    blc.warm_up()
    print(f"| Search | One thread | {given.threads} threads |")
    for name, (make, options) in CASES.items():
        if not re.search(given.pattern, name):
            continue
        times = []
        for threads in (1, given.threads):
            model = make()
            began = time.perf_counter()
            result = blc.solve(model, time_limit=given.time_limit, threads=threads, **options)
            seconds = time.perf_counter() - began
            times.append(f"{seconds:.1f}" if result.status == "optimal" else f"over {given.time_limit:g}")
        print(f"| {name} | {' | '.join(times)} |", flush=True)


if __name__ == "__main__":
    main()
