"""A whole `blc solve`, beside a process that only imports SciPy's sparse arrays and highspy.

python -m benchmarks.start_up [MODEL...] [--repeats 15]
"""

import argparse
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

BLC = Path(sys.executable).with_name("blc")
_IMPORTS = [sys.executable, "-c", "import scipy.sparse, highspy"]


def seconds_of(command: list[str]) -> float:
    began = time.perf_counter()
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - began


def warm_up_the_command() -> None:
    """The installed copy has a cache of its own."""
    seconds_of([sys.executable, "-P", "-c", "import blc; blc.warm_up()"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=["samples/hjs-example.blv"])
    parser.add_argument("--repeats", type=int, default=15)
    given = parser.parse_args()
    warm_up_the_command()
    print("| Model | Imports | `blc solve` | Ratio |\n|---|--:|--:|--:|")
    for model in given.models:
        commands = _IMPORTS, [str(BLC), "solve", "-q", model]
        _, *pairs = [list(map(seconds_of, commands)) for _ in range(given.repeats + 1)]
        imports, whole = map(median, zip(*pairs, strict=True))
        ratio = median(second / first for first, second in pairs)
        print(f"| `{Path(model).stem}` | {imports:.2f} | {whole:.2f} | {ratio:.2f} |", flush=True)


if __name__ == "__main__":
    main()
