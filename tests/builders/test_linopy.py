"""Models from linopy and PyPSA. At the optimum, their own solve must give the follower's cost."""

import logging
import pickle

import linopy
import numpy as np
import pandas as pd
import pypsa
import pytest

import blc

HOURS = pd.date_range("2030-01-01", periods=3, freq="h", name="snapshot")
pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
logging.getLogger("pypsa").setLevel(logging.ERROR)


def network(**ours):
    n = pypsa.Network(snapshots=HOURS)
    n.add("Bus", ["north", "south", "west"])
    n.add(
        "Line",
        ["ns", "sw", "wn"],
        bus0=["north", "south", "west"],
        bus1=["south", "west", "north"],
        x=0.1,
        s_nom=60,
    )
    n.add("Generator", ["coal", "gas"], bus=["north", "south"], p_nom=200, marginal_cost=[20, 60])
    n.add("Generator", "ours", bus="south", **ours)
    n.add("StorageUnit", "store", bus="west", p_nom=10, max_hours=1, efficiency_store=0.9)
    n.add("Load", "city", bus="south", p_set=[70, 125, 160])
    return n


def own_cost(n):
    n.optimize(solver_options={"output_flag": False})
    return float((n.generators_t.p * n.get_switchable_as_dense("Generator", "marginal_cost")).sum().sum())


def test_a_bidder_in_pypsa():
    m = network(p_nom=50).optimize.create_model()
    bid = m.add_variables(0, 100, coords=[HOURS], name="bid")
    output = m.variables["Generator-p"].sel(name="ours")
    m.objective = m.objective.expression + (bid * output).sum()
    price = blc.dual(m.constraints["Bus-nodal_balance"].sel(name="south"))
    result = blc.solve(blc.from_linopy(m, bid, maximize=price * output - 10 * output), duals=True)
    assert result.status == "optimal" and result.objective >= 10 * 50 + 50 * 50
    bids = result.to_frame("bid")["bid"]
    assert bids.index.equals(HOURS) and bids.index.name == "snapshot"
    assert bid.solution.to_series().tolist() == bids.tolist()
    assert own_cost(network(p_nom=50, marginal_cost=bids)) == pytest.approx(
        result.follower_objectives["follower"]
    )
    prices = pickle.loads(pickle.dumps(result)).to_frame("dual(Bus-nodal_balance)")
    assert prices.index.names == ["snapshot", "name"] and len(prices) == 9
    assert result["Generator-p"][HOURS[2], "ours"] == pytest.approx(50)


def test_an_investor_in_pypsa():
    m = network(p_nom_extendable=True, p_nom_max=100, marginal_cost=10).optimize.create_model()
    size, output = m.variables["Generator-p_nom"], m.variables["Generator-p"].sel(name="ours")
    price = blc.dual(m.constraints["Bus-nodal_balance"]).sel(name="south")
    model = blc.from_linopy(
        m, "Generator-p_nom", maximize=(price * output - 10 * output).sum() - 30 * size.sum()
    )
    result = blc.solve(model)
    built = result["Generator-p_nom"]["ours"]
    assert own_cost(network(p_nom=built, marginal_cost=10)) == pytest.approx(
        result.follower_objectives["follower"]
    )
    for other in (10.0, 40.0, 80.0):
        n = network(p_nom=other, marginal_cost=10)
        own_cost(n)
        profit = ((n.buses_t.marginal_price["south"] - 10) * n.generators_t.p["ours"]).sum() - 30 * other
        assert profit <= result.objective + 1e-6
        assert blc.solve(model, fix={"Generator-p_nom": other}).objective >= profit - 1e-6


@pytest.fixture
def m():
    m = linopy.Model()
    items = pd.Index([1, "1", "a,b"], name="item", dtype=object)
    cut = m.add_variables(coords=[items], binary=True, name="cut")
    flow = m.add_variables(
        0, pd.Series([5.0, 3.0, 4.0], items), name="flow", mask=pd.Series([True, True, False], items)
    )
    m.add_constraints(flow + 9 * cut <= 9, name="open")
    m.add_constraints(cut.sum() <= 1, name="budget")
    m.add_objective(flow.sum(), sense="max")
    return m


def test_masks_labels_and_the_leaders_rows(m):
    result = blc.solve(blc.from_linopy(m, ["cut"], minimize=m.variables["flow"].sum() + 2))
    assert (result.objective, result["flow"]) == (5, {1: 0, "1": 3})
    assert np.isnan(m.variables["flow"].solution.sel(item="a,b"))
    m.add_constraints(m.variables["flow"].sum() >= 4, name="target")
    m.add_constraints(m.variables["flow"].sum() <= 4.5, name="cap")
    assert blc.solve(blc.from_linopy(m, "cut", minimize=m.variables["flow"])).objective == 4.5
    assert (
        blc.solve(blc.from_linopy(m, "cut", minimize=m.variables["flow"], leader_constraints="cap")).status
        == "infeasible"
    )


def test_a_quadratic_follower():
    m = linopy.Model()
    x, y = m.add_variables(0, 4, name="x"), m.add_variables(name="y")
    m.add_objective(y * y - 2 * x * y)
    assert blc.solve(blc.from_linopy(m, x, minimize=y * y - 6 * y)).values == pytest.approx({"x": 3, "y": 3})


def test_faults_are_named(m):
    flow = m.variables["flow"]
    for arguments, goal, words in [
        ((m, "cuts"), {"minimize": flow}, "did you mean cut"),
        ((m, m.constraints["open"]), {"minimize": flow}, "takes parts of this model"),
        ((m, "cut"), {}, "minimize= or maximize="),
        ((m, "cut"), {"minimize": 3}, "expression of linopy"),
        ((m, ["cut", "flow"]), {"minimize": flow}, "decides no variable"),
        ((3, "cut"), {"minimize": flow}, "expected a linopy.Model"),
        ((m, "cut"), {"minimize": blc.dual(m.constraints["budget"])}, "budget is the leader's"),
    ]:
        with pytest.raises(blc.BlcError, match=words):
            blc.from_linopy(*arguments, **goal)
