"""Each strategy for one structure, beside `auto` without it, on a seeded model of its own kind.

python -m benchmarks.special --time-limit 10
"""

import argparse
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import blc
from benchmarks.applications import SIZES

DRAWS = "param draw{k in 0..4000} = if k = 0 then 12345 else (48271 * draw[k - 1]) mod 2147483647;"


def _packing(items: int, rows: int, budget: str) -> blc.Model:
    return blc.parse(f"""{DRAWS} set I = 1..{items};
        param profit{{i in I}} = 1 + draw[i] mod 100;
        param weight{{r in 0..{rows}, i in I}} = 1 + draw[(r + 1) * {items} + i] mod 100;
        leader: var x{{I}} binary; minimize sum{{i in I}} profit[i] * y[i]; {budget};
        follower: var y{{I}} binary; maximize sum{{i in I}} profit[i] * y[i]; {{i in I}}: y[i] + x[i] <= 1;
          {{r in 1..{rows}}}: sum{{i in I}} weight[r, i] * y[i] <= 15 * {items};""")


def _fortification(sites: int) -> blc.Model:
    return blc.parse(f"""{DRAWS} set S = 1..{sites}; param worth{{s in S}} = 1 + draw[s] mod 100;
        leader: var guard{{S}} binary; maximize sum{{s in S}} worth[s] * use[s]; sum{{s in S}} guard[s] <= 3;
        follower attacker: var hit{{s in S}} binary; minimize sum{{s in S}} worth[s] * use[s];
          sum{{s in S}} hit[s] <= 3; {{s in S}}: hit[s] + guard[s] <= 1;
        follower operator after attacker: var use{{S}} binary; maximize sum{{s in S}} worth[s] * use[s];
          sum{{s in S}} (1 + draw[100 + s] mod 50) * use[s] <= 8 * {sites};
          {{s in S}}: use[s] + hit[s] <= 1;""")


def scenarios(count: int) -> blc.Model:
    return blc.parse(f"""{DRAWS} set S = 1..{count}; set J = 1..5; set I = 1..12;
        param need{{s in S, i in I}} = 1 + draw[12 * s + i] mod 25;
        param gain{{k in 0..1, i in I, j in J}} = 1 + draw[3000 + 100 * k + 5 * i + j] mod 25;
        leader: var open{{J}} binary; minimize {20 * count} * sum{{j in J}} open[j]
          - sum{{s in S, i in I, j in J}} gain[0, i, j] * operator[s].serve[i, j];
        follower operator{{s in S}}: var serve{{I, J}} binary;
          maximize sum{{i in I, j in J}} gain[1, i, j] * serve[i, j];
          {{i in I}}: sum{{j in J}} serve[i, j] <= 1;
          {{j in J}}: sum{{i in I}} need[s, i] * serve[i, j] <= 50 * open[j];""")


def _application(family: str) -> Callable[[], blc.Model]:
    return partial(blc.generate, family, seed=1, **SIZES[family])


def zoo(name: str, **settings: int) -> Callable[[], blc.Model]:
    return partial(blc.read, Path(__file__).parent / "zoo" / f"{name}.blv", set=settings)


CASES: dict[str, Callable[[], blc.Model]] = {
    "benders": _application("delay"),
    "shortcuts": _application("hazmat"),
    "tolls": _application("pricing"),
    "enumeration": _application("outage"),
    "knapsack": partial(_packing, 80, 1, "sum{i in I} weight[0, i] * x[i] <= 1200"),
    "packing": partial(_packing, 36, 5, "sum{i in I} weight[0, i] * x[i] <= 500"),
    "listed attacks": zoo("centroid", n=40, p=4),
    "patterns": zoo("depots"),
    "breakpoints": zoo("carbon-tax"),
    "fortification": partial(_fortification, 24),
    "scenarios": partial(scenarios, 20),
    "line": zoo("svm"),
    "options": zoo("dobss"),
    "decomposition": zoo("pool"),
    "big-m": partial(blc.generate, "kernel", seed=3, vertices=55),
}


def seconds(model: blc.Model, limit: float, without: str | None) -> str:
    began = time.perf_counter()
    result = blc.solve(model, time_limit=limit, threads=1, without=without)
    return f"{time.perf_counter() - began:.2f}" if result.status == "optimal" else f"over {limit:g}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=10.0)
    limit = parser.parse_args().time_limit
    warnings.simplefilter("ignore", blc.BlcWarning)
    blc.warm_up()
    print("| Strategy | Variables | With it | Without it |")
    for name, make in CASES.items():
        times = [seconds(make(), limit, without) for without in (None, name)]
        print(f"| `{name}` | {len(make().variables):,} | {' | '.join(times)} |", flush=True)


if __name__ == "__main__":
    main()
