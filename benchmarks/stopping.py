"""How long after the time limit, and after Ctrl-C, a solve of a large model returns, on each kind of route.

python -m benchmarks.stopping [--seconds 1 4]
"""

import argparse
import signal
import threading
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import blc

_ROOT = Path(__file__).parent.parent
_FORTIFIED = """set S = 1..400;
    leader: var guard{S} binary; minimize sum{s in S} (1 + s mod 17) * down[s]; sum{s in S} guard[s] <= 40;
    follower attacker: var hit{s in S} binary, <= 1 - guard[s]; maximize sum{s in S} (1 + s mod 17) * down[s];
      sum{s in S} (3 + s mod 11) * hit[s] <= 300;
    follower operator after attacker: var down{s in S} >= hit[s], <= 1; minimize sum{s in S} down[s];"""
_FIRMS = """set F = 1..300;
    leader: var x >= 0, <= 500; maximize (900 - x - sum{f in F} firm[f].q) * x;
    follower firm{f in F} in equilibrium: var q >= 0;
      maximize (900 - f - x - sum{g in F} firm[g].q) * q;"""


def _generated(family: str, **sizes: Any) -> Callable[[], blc.Model]:
    return partial(blc.generate, family, seed=1, **sizes)


def _fault(name: str) -> Callable[[], blc.Model]:
    return partial(blc.read, _ROOT / "tests" / "faults" / f"slow-to-stop-{name}.blv")


_LINEAR = _generated("hjs", leader=300, follower=300, rows=240, density=0.1)
_BINARY = _generated("hocking", leader=150, follower=150, rows=30)
CASES: dict[str, tuple[Callable[[], blc.Model], dict[str, Any]]] = {
    "linear": (_LINEAR, {}),
    "linear, two threads": (_LINEAR, {"threads": 2}),
    "linear, pessimistic": (_LINEAR, {"pessimistic": True}),
    **{method: (_LINEAR, {"method": method}) for method in ("sparse", "mip", "exact", "hjs", "slcp", "eslp")},
    "sparse and large": (_generated("conflicting", leader=4000, follower=4000, rows=3000), {}),
    "binary": (_BINARY, {}),
    "binary, pessimistic": (_BINARY, {"pessimistic": True}),
    "outage": (_generated("outage", buses=2000, k=4), {}),
    "delay": (_generated("delay", towns=2000, trips=60, k=20), {}),
    "hazmat": (_generated("hazmat", towns=600, trips=100), {}),
    "knockout": (_generated("knockout", metabolites=2000, k=5), {}),
    "siting": (_generated("siting", sites=150, towns=800, k=20), {}),
    "bidding": (_generated("bidding", buses=300, hours=24), {}),
    "pricing": (_generated("pricing", towns=600, trips=100), {}),
    "tariff": (_generated("tariff", households=1000, periods=24), {}),
    "three levels": (partial(blc.parse, _FORTIFIED), {}),
    "equilibrium": (partial(blc.parse, _FIRMS), {}),
    "equal followers": (_fault("equal-followers"), {}),
    "terms": (_fault("terms"), {}),
}


def lateness(model: blc.Model, seconds: float, by_ctrl_c: bool, options: dict[str, Any]) -> str:
    """With a star if the result has no point."""
    press = threading.Timer(seconds, signal.raise_signal, [signal.SIGINT])
    if by_ctrl_c:
        press.start()
    began = time.perf_counter()
    settings: dict[str, Any] = {"threads": 1, "time_limit": None if by_ctrl_c else seconds, **options}
    result = blc.solve(model, ties=True, **settings)
    press.cancel()
    late = time.perf_counter() - began - seconds
    return "done" if late < 0 else f"{late:.2f}" + "*" * (not result.values)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, nargs="+", default=[1.0, 4.0])
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    given = parser.parse_args()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    warnings.simplefilter("ignore", blc.BlcWarning)
    blc.warm_up()
    stops = [(seconds, by_ctrl_c) for by_ctrl_c in (False, True) for seconds in given.seconds]
    headings = [f"{'Ctrl-C' if by_ctrl_c else 'Limit'} at {seconds:g} s" for seconds, by_ctrl_c in stops]
    print(f"| Case | Variables | {' | '.join(headings)} |")
    for name in given.cases:
        make, options = CASES[name]
        model = make()
        try:
            cells = [lateness(model, *stop, options) for stop in stops]
        except blc.UnsupportedError:
            continue
        print(f"| {name} | {len(model.variables):,} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
