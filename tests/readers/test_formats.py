"""The files in `samples/formats` hold the data of the samples' tables, and nothing in a file is dropped."""

import json
import math
import re

import numpy as np
import pytest
from scipy.io import savemat

import blc
from blc.cli.main import main
from blc.readers import cobra, matpower, sbml, tntp
from tests.support.instances import ROOT, SAMPLES

FORMATS = SAMPLES / "formats"
CAPACITOR = ROOT / "tests" / "faults" / "series_capacitor.m"
CHEAP = "1 0 0 100 -100 1 100 1 200 0;"
DEAR = "3 0 0 100 -100 1 100 1 200 0;"
DIRECT = "1 3 0 0.1 0 60 0 0 0 0 1 -360 360;"
COST = "2 0 0 2 10 0;"
ASSIGNED = '<listOfInitialAssignments><initialAssignment symbol="limit0"/></listOfInitialAssignments>'
LAST = "mpc.gencost"


@pytest.mark.parametrize(
    ("sample", "data"),
    [("nodal-bidding", matpower(FORMATS / "three_buses.m")), ("knockout", sbml(FORMATS / "cell.xml"))],
)
def test_a_file_gives_the_model_of_the_tables(sample, data):
    path = SAMPLES / f"{sample}.blv"
    lines = [sorted(blc.to_text(blc.read(path, data=it), "blv").split()) for it in (data, None)]
    assert lines[0] == lines[1]


def test_the_largest_trips_are_kept_and_no_route_passes_through_a_zone(tmp_path):
    network, trips = FORMATS / "town_net.tntp", FORMATS / "town_trips.tntp"
    assert [tuple(trip.values()) for trip in tntp(network, trips, 2)["TRIPS"]] == [(1, 3, 4, 9), (2, 1, 4, 8)]
    (zoned := tmp_path / "net.tntp").write_text(network.read_text().replace("NODE> 1", "NODE> 2"))
    roads = tntp(zoned, trips)["ROADS"]
    assert {road["head"] for road in roads} == {-1, 2, 3, 4}
    assert {road["tail"] for road in roads} == {1, 2, 3, 4}


@pytest.fixture
def edited(tmp_path):
    def copy(path, old, new):
        text = path.read_text()
        assert old in text
        (tmp_path / path.name).write_text(text.replace(old, new, 1))
        return tmp_path / path.name

    return copy


def market(grid, own=()):
    model = blc.read(SAMPLES / "nodal-bidding.blv", data=grid, set={"OWN": own, "level": [1]})
    return blc.solve(model)


def test_a_series_capacitor_relieves_the_direct_line():
    assert market(matpower(CAPACITOR), [2]).objective == pytest.approx(0)


@pytest.mark.parametrize(
    ("old", "new", "ignore", "cheap"),
    [
        (DEAR, DEAR.replace("200 0", "200 30"), [], 70),
        (DEAR, DEAR.replace("200 0", "200 30"), ["minimum output"], 100),
        (CHEAP, CHEAP.replace("200 0", "Inf 0"), [], 100),
        (DEAR, DEAR.replace("200 0", "0 -50"), [], 120),
        (DIRECT, "1 3 0 0.1 0 60 0 0 0.5 0 1 -360 360;", [], 90),
        (DIRECT, "1 3 0 0.1 0 60 0 0 0 -2 1 -360 360;", [], 120 - 1000 * math.radians(2)),
        (DIRECT, "1 3 0 0.1 0 60 0 0 0 0 1 -2 2;", [], 2000 * math.radians(2)),
        (DIRECT, "1 3 0 0.1 0 60 0 0 0 0 1 0 0;", [], 100),
        (DIRECT, "1 3 0 0.1 0 0 0 0 0 -30 1 -360 360;", [], 100),
        (DIRECT, "1, 3, 0, 0.1, 0, ... [rating]\n 40 0 0 0 0 1 -360 360 % ];", [], 80),
        ("2 1 0 0 0", "2 4 0 0 0", [], 60),
        ("3 2 100 0 0", "3 2 100 0 7", [], 107),
        ("2 1 0 0 0", "2 1 -10 0 0", [], 90),
        (COST, "2 0 0 3 0.5 10 0;", [], 40),
        (COST, "2 0 0 3 0.1 10 0;", ["curved costs"], 100),
        (LAST, "%{\nmpc.baseMVA = 0;\n%}\nmpc.bus_name = {'a % }'; 'b'};\n" + LAST, [], 100),
    ],
)
def test_the_dispatch_of_a_case(old, new, ignore, cheap, edited):
    grid = matpower(edited(CAPACITOR, old, new), ignore)
    assert market(grid).values["make[1,1]"] == pytest.approx(cheap, abs=1e-4)


def test_plants_and_lines_keep_the_numbers_of_their_rows(edited):
    case = edited(CAPACITOR, CHEAP, CHEAP.replace("1 200", "0 200"))
    grid = matpower(edited(case, "0 0 1 -360", "0 0 0 -360"))
    assert [plant["plant"] for plant in grid["PLANTS"]] == [2]
    assert [line["line"] for line in grid["LINES"]] == [2, 3]


@pytest.mark.parametrize("sample", ["outage", "fortification"])
def test_attacks_on_a_case(sample, edited):
    def lost(case, k):
        settings = {"k": k} | ({"guards": 0} if sample == "fortification" else {})
        return blc.solve(blc.read(SAMPLES / f"{sample}.blv", data=matpower(case), set=settings)).objective

    case = edited(CAPACITOR, DEAR, DEAR.replace("1 200", "0 200"))
    assert [lost(case, 0), lost(case, 1)] == pytest.approx([0, 40])
    shifted = edited(case, DIRECT, "1 3 0 0.1 0 60 0 0 0 -2 1 -360 360;")
    assert lost(shifted, 0) == pytest.approx(1000 * math.radians(2) - 20)
    with pytest.raises(blc.InputError, match="minimum output"):
        lost(edited(CAPACITOR, DEAR, DEAR.replace("200 0", "200 30")), 1)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (DIRECT, DIRECT.replace("0.1", "0"), ":18: a branch without reactance"),
        (DIRECT, DIRECT.replace("1 3", "1 4"), "no bus 4"),
        (DIRECT, DIRECT.replace("-360 360", "-1 2"), "angle limits"),
        (DIRECT, "1 3 0 0.1;", "has 4 numbers"),
        (COST, "1 0 0 3 0 0 50 500 200 9000;", "several slopes"),
        (COST, "2 0 0 4 1 0 10 0;", "degree above 2"),
        (COST, "", "1 rows for 2 plants"),
        ("= 100;", "= 50/3;", "found '50/3'"),
        ("mpc.baseMVA", "baseMVA", "version 1"),
        (LAST, "mpc.bus(:, 3) = mpc.bus(:, 3) / 1e3;\n" + LAST, ":20: .*computes its data"),
        (LAST, "mpc.dcline = [1 3 1 10 9];\n" + LAST, "DC line"),
        (LAST, "mpc.if.map = [1 3];\n" + LAST, "mpc.if"),
    ],
)
def test_a_case_is_refused_with_the_cause(old, new, cause, edited):
    with pytest.raises(blc.InputError, match=cause):
        matpower(edited(CAPACITOR, old, new))


def test_the_factors_of_a_network_count_and_its_comments_do_not(edited):
    network = edited(FORMATS / "town_net.tntp", "<END", "<TOLL FACTOR> 2\n<DISTANCE FACTOR> 0.5\n<END")
    network = edited(network, "4 0 0 1", "4 0 3 1")
    roads = tntp(network, edited(FORMATS / "town_trips.tntp", "Origin 3", "~ 2 : 5;\nOrigin 3"))
    assert (roads["ROADS"][0]["minutes"], len(roads["TRIPS"])) == (40 + 6 + 20, 3)


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("net", "2 1 1000", "1 2 1000", "parallel roads"),
        ("net", "4 0 0 1", "4 0 3 1", "has a toll"),
        ("net", "LINKS> 12", "LINKS> 13", "lists 12 links"),
        ("net", "40 40", "40 40,5", "found '40,5'"),
        ("trips", "4 : 9.0;", "", "cut short"),
        ("trips", "4 : 9.0;", "5 : 9.0;", "no road leads from 3 to 5"),
        ("trips", "4 : 9.0;", "4 9.0;", "expected `Origin"),
    ],
)
def test_roads_are_refused_with_the_cause(name, old, new, cause, edited):
    files = {each: FORMATS / f"town_{each}.tntp" for each in ("net", "trips")}
    files[name] = edited(files[name], old, new)
    with pytest.raises(blc.InputError, match=cause):
        tntp(*files.values())


@pytest.mark.parametrize("limit", ["5000", "INF"])
def test_flux_bounds_are_kept_as_they_are(limit, edited):
    cell = sbml(edited(FORMATS / "cell.xml", 'value="1000"', f'value="{limit}"'))
    assert max(reaction["high"] for reaction in cell["REACTIONS"]) == float(limit)
    assert blc.solve(blc.read(SAMPLES / "knockout.blv", data=cell)).objective == pytest.approx(1.85185185)


def test_growth_is_the_active_objective(edited):
    aim = '<fbc:objective fbc:id="aim"'
    other = (
        '<fbc:objective fbc:id="b" fbc:type="maximize"><fbc:listOfFluxObjectives>'
        '<fbc:fluxObjective fbc:reaction="r1" fbc:coefficient="1"/></fbc:listOfFluxObjectives>'
        "</fbc:objective>"
    )
    assert sbml(edited(FORMATS / "cell.xml", aim, other + aim))["growth"] == "growth"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"maximize"', '"minimize"', "must maximise"),
        ('coefficient="1"', 'coefficient="-1"', "must maximise"),
        ("<fbc:fluxObjective ", '<fbc:fluxObjective fbc:reaction="r1"/><fbc:fluxObjective ', "one reaction"),
        ('fbc:lowerFluxBound="limit0"', "", "no lowerFluxBound"),
        ("<listOfReactions>", ASSIGNED + "<listOfReactions>", "a formula gives the value of limit0"),
        ("</model>", '<initialAssignment symbol="limit0"/></model>', "not valid SBML"),
        ("</model>", "<fbc:userDefinedConstraint/></model>", "constraints of its own"),
        ("</model>", "", "not XML"),
    ],
)
def test_a_cell_is_refused_with_the_cause(old, new, cause, edited):
    with pytest.raises(blc.InputError, match=cause):
        sbml(edited(FORMATS / "cell.xml", old, new))


def converted(tmp_path, *steps):
    import libsbml

    document = libsbml.readSBML(str(FORMATS / "cell.xml"))
    for step in steps:
        properties = libsbml.ConversionProperties()
        properties.addOption(step, True)
        assert document.convert(properties) == libsbml.LIBSBML_OPERATION_SUCCESS
    libsbml.writeSBML(document, str(tmp_path / "old.xml"))
    return tmp_path / "old.xml"


@pytest.mark.parametrize("further", [[], ["convert fbc to cobra"]])
def test_older_kinds_of_sbml_give_the_same_cell(further, tmp_path):
    assert sbml(converted(tmp_path, "convert fbc v2 to fbc v1", *further)) == sbml(FORMATS / "cell.xml")


def test_a_bound_without_a_value_is_not_read_as_0(tmp_path):
    path = converted(tmp_path, "convert fbc v2 to fbc v1", "convert fbc to cobra")
    path.write_text(path.read_text().replace('"UPPER_BOUND" value="10"', '"UPPER_BOUND"'))
    with pytest.raises(blc.InputError, match="uptake has neither"):
        sbml(path)


def test_the_files_of_cobra_give_the_same_cell(tmp_path):
    cell = sbml(FORMATS / "cell.xml")
    reactions = [
        {
            "id": it["reaction"],
            "lower_bound": it["low"],
            "upper_bound": it["high"],
            "gene_reaction_rule": "g1" * it["removable"],
            "metabolites": {
                p["metabolite"]: p["amount"] for p in cell["TAKES_PART"] if p["reaction"] == it["reaction"]
            },
            "objective_coefficient": int(it["reaction"] == cell["growth"]),
        }
        for it in cell["REACTIONS"]
    ]
    (tmp_path / "cell.json").write_text(json.dumps({"reactions": reactions}))
    assert cobra(tmp_path / "cell.json") == cell == cobra(FORMATS / "cell.xml")
    names = sorted({part["metabolite"] for part in cell["TAKES_PART"]})
    fields = {
        "rxns": "id",
        "grRules": "gene_reaction_rule",
        "lb": "lower_bound",
        "ub": "upper_bound",
        "c": "objective_coefficient",
    }
    struct = {
        field: np.array([it[key] for it in reactions], object if field[0] in "rg" else float)
        for field, key in fields.items()
    }
    struct |= {
        "mets": np.array(names, object),
        "S": [[it["metabolites"].get(name, 0.0) for it in reactions] for name in names],
    }
    savemat(tmp_path / "cell.mat", {"cell": struct})
    saved = cobra(tmp_path / "cell.mat")
    assert saved["REACTIONS"] == cell["REACTIONS"]
    assert sorted(map(str, saved["TAKES_PART"])) == sorted(map(str, cell["TAKES_PART"]))


def test_a_saved_case_gives_the_same_grid(tmp_path):
    text = re.sub("%.*", "", (FORMATS / "three_buses.m").read_text())
    case = {
        name: [[float(word) for word in row.split()] for row in body.split(";") if row.split()]
        for name, body in re.findall(r"mpc\.(\w+) = \[(.*?)\]", text, re.DOTALL)
    }
    savemat(tmp_path / "case.mat", {"mpc": case | {"baseMVA": 100.0}})
    assert matpower(tmp_path / "case.mat") == matpower(FORMATS / "three_buses.m")


@pytest.mark.parametrize(
    "name", ["missing.m", "empty.m", "empty.mat", "empty.json", "empty.xml", "list.json"]
)
def test_a_file_of_another_kind_is_refused(name, tmp_path):
    if name != "missing.m":
        (tmp_path / name).write_text("[1]" * name.startswith("list"))
    for read in (matpower, cobra, lambda path: tntp(path, path)):
        with pytest.raises(blc.InputError, match=name):
            read(tmp_path / name)


def test_a_misspelt_part_is_not_ignored():
    with pytest.raises(blc.OptionError, match="did you mean dc lines"):
        matpower(FORMATS / "three_buses.m", ignore=["dc line"])


def test_the_samples_are_found_and_copied(tmp_path):
    assert blc.sample("outage") == blc.sample("outage.blv") == SAMPLES / "outage.blv"
    (tmp_path / "outage.blv").write_text("mine")
    assert main(["samples", str(tmp_path)]) == 0
    assert (tmp_path / "outage.blv").read_text() == "mine"
    assert blc.solve(blc.read(tmp_path / "interdiction.blv")).status == "optimal"
    with pytest.raises(blc.OptionError, match="did you mean outage"):
        blc.sample("outages")
