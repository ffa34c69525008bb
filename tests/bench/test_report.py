import pytest

from blc.bench.records import Run
from blc.bench.report import Report, disagree


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
@pytest.mark.parametrize(
    ("first", "second", "differs"),
    [
        (("optimal", 5, 5), ("optimal", 5.000001, 5.000001), False),
        (("optimal", 5, 5), ("optimal", 6, 6), True),
        (("optimal", 5, 5), ("optimal", 5.4, 4.9), False),
        (("optimal", 5, 5), ("feasible", 6, None), False),
        (("optimal", 5, 5), ("feasible", 4, None), True),
        (("optimal", 5, 5), ("feasible", 7, 6), True),
        (("infeasible", None, None), ("feasible", 4, None), True),
        (("infeasible", None, None), ("unbounded", None, None), True),
        (("feasible", 5, 4), ("unbounded", None, None), True),
        (("unknown", None, None), ("optimal", 4, 4), False),
        (("error", None, None), ("infeasible", None, None), False),
    ],
)
def test_disagreement(first, second, differs, sense):
    def run(status, *costs):
        values = (cost and cost * (1 if sense == "minimize" else -1) for cost in costs)
        return Run("m", "c", 1, status, "", *values, sense=sense)

    assert disagree(run(*first), run(*second)) == disagree(run(*second), run(*first)) == differs


def test_an_open_run_counts_as_its_limit():
    runs = [("optimal", 7, 0.99), ("feasible", 100, 0.1), ("unsupported", 0, 0)]
    (summary,) = Report(tuple(Run(s, "c", 3.99, s, nodes=n, seconds=t) for s, n, t in runs)).summary
    assert (summary.proven, summary.feasible, summary.unsupported, summary.median_nodes) == (1, 1, 1, 7)
    assert summary.mean_seconds == pytest.approx(1.99)
