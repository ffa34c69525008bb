import blc
from benchmarks.papers import Case, Counter, main

SIZES = {"leader": 6, "follower": 6, "rows": 5, "density": 0.5}


def test_counts_are_those_of_the_method_until_they_pass_the_cap():
    case = Case("hjs", tuple(SIZES.items()))
    true = [blc.solve(blc.generate("hjs", seed=seed, **SIZES), "bard-moore").nodes for seed in range(4)]
    assert min(true) < max(true)
    assert Counter(4, 1).nodes(case, "bard-moore", min(true)) == [n if n == min(true) else None for n in true]


def test_a_table(capsys):
    assert main(["bard-moore", "--seeds", "1", "--cap", "1"]) == 0
    assert "| `bard-moore` | 1.0 / 1 (1 cut) |" in capsys.readouterr().out
