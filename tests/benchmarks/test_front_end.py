import blc
from benchmarks.front_end import SITES, location_by_blc, location_by_pulp, plants_as
from blc.model.text import row_terms


def by_name(path):
    model = blc.read(path)
    variables, rows, names = model.variables, model.rows, model.variables.names
    costs = model.objective.dense(len(names))
    terms = [{names[at]: weight for at, weight in row.items()} for row in row_terms(rows.matrix)]
    return (
        set(zip(names, variables.lower, variables.upper, variables.integer, costs, strict=True)),
        {name: row for name, *row in zip(rows.names, terms, rows.lower, rows.upper, strict=True)},
    )


def test_blc_and_pulp_write_the_same_model(tmp_path):
    location_by_blc(3, tmp_path / "blc.mps")
    location_by_pulp(3, tmp_path / "pulp.mps")
    columns, rows = by_name(tmp_path / "blc.mps")
    assert (len(columns), len(rows)) == (4 * SITES, 4 * SITES + 3)
    assert (columns, rows) == by_name(tmp_path / "pulp.mps")


def test_each_plant_has_a_pair_for_each_row_and_bound(tmp_path):
    plants_as("glcp", 5, tmp_path / "plants.mps")
    assert len(blc.read(tmp_path / "plants.mps").pairs) == 5 * (2 + 6)
