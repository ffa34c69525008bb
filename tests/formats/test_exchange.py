"""Aux files, how a pair is found, the public instances, and damaged input."""

import gzip
import random
import re
from pathlib import Path

import highspy
import numpy as np
import pytest
from scipy import sparse

from blc.errors import BlcWarning, InputError
from blc.formats.exchange import read_exchange
from blc.model import Sense
from tests.support.instances import INSTANCES, needs_instances

MPS = """NAME pair
ROWS
 L a
 N cost
 G b
COLUMNS
 x cost 1 a 2
 y,1 cost -3 b 4
 z a 5 b 6
RHS
 rhs a 7 b 8
BOUNDS
 UP s x 1
 UP s y,1 2
 UI s z 3
ENDATA
"""
LP = """Maximize
 cost: x + 0 y,1 + z + [ x * z + z^2 ] / 2 + 1
Subject To
 a: -1 <= x + 2 z <= 4
 b: y,1 - z >= 1
 c: z = 1 -> x <= 3
Bounds
 0 <= x <= 9
Binaries
 z
SOS
 s: S1:: x:1 z:2
End
"""
INDEXED = "N 2\nM 1\nLC 2\nLC 1\nLR 1\nLO -1.\nLO 2\nOS 1\n"
CURRENT = "@NUMVARS\n2\n@NUMCONSTRS\n1\n@VARSBEGIN\nz -1\ny,1 2\n@VARSEND\n@CONSTRSBEGIN\nb\n@CONSTRSEND\n"
INTERDICTION = "N 3 M 5 LC 3 LC 4 LC 5 LR 1 LR 2 LR 3 LR 4 LR 5 LO 1 LO -3 LO 0 IC 4 IC 5 IC 6\nIB 9\n"


@pytest.mark.parametrize(("model_text", "ending"), [(MPS, "mps"), (LP.split(" c:")[0] + "End", "lp")])
@pytest.mark.parametrize(
    "aux",
    [
        INDEXED,
        CURRENT,
        CURRENT.replace("CONSTRS", "CONSTR") + "@NAME\n@OBJSENSE MIN",
        "N 2 M 1 LC z LC y,1 LR b LO -1 LO 2",
        "N 2 M 1 LC z LO -1 LC 1 LO 2 LR b",
        "N 2\nM 1\n@VARSBEGIN\nz -1\ny,1 2\n@CONSTSBEGIN\nb\nOS 1",
    ],
)
@pytest.mark.filterwarnings("error")
def test_dialects(aux, model_text, ending, read):
    model = read(model_text, ending, aux)
    assert (model.variables.owner.tolist(), model.rows.owner.tolist()) == ([0, 1, 1], [0, 1])
    follower = model.levels[1]
    assert (follower.name, follower.objective.sense) == ("follower", Sense.MINIMIZE)
    assert follower.objective.dense(3).tolist() == [0, 2, -1]


@pytest.mark.parametrize("sense", ["OS -1", "@OBJSENSE\nMAX", "@OBJESENSE MAX"])
def test_sense_and_name(sense, read):
    model = read(MPS, aux=f"{CURRENT}@NAME\ntwo words\n{sense}")
    assert (model.name, model.levels[1].objective.sense) == ("two words", Sense.MAXIMIZE)


def test_indices_skip_extra_n_rows(read):
    with pytest.warns(BlcWarning, match="'spare' is not counted"):
        model = read(MPS.replace(" G b", " N spare\n G b"), aux=INDEXED)
    assert (model.rows.names, model.rows.owner.tolist()) == (("a", "b"), [0, 1])


def test_number_that_is_a_name_too_is_an_index(read):
    with pytest.warns(BlcWarning, match="1 is read as an index"):
        model = read(MPS.replace(" a", " 1"), aux=INDEXED)
    assert model.rows.owner.tolist() == [0, 1]
    assert read(MPS.replace(" a", " 7"), aux=INDEXED.replace("LR 1", "LR 7")).rows.owner.tolist() == [1, 0]


def test_interdiction(read):
    model = read(MPS, aux=INTERDICTION)
    assert model.rows.matrix.toarray().tolist() == [
        [4, 5, 6, 0, 0, 0], [0, 0, 0, 2, 0, 5], [0, 0, 0, 0, 4, 6],
        [1, 0, 0, 1, 0, 0], [0, 2, 0, 0, 1, 0], [0, 0, 3, 0, 0, 1],
    ]  # fmt: skip
    assert model.rows.upper.tolist() == [9, 7, np.inf, 1, 2, 3]
    assert (model.variables.owner.tolist(), model.rows.owner.tolist()) == ([0] * 3 + [1] * 3, [0] + [1] * 5)
    assert model.variables.binary[:3].all()
    assert model.objective.dense(6).tolist() == [0, 0, 0, -1, 3, 0]
    with pytest.raises(InputError, match="finite upper bound on 'x'"):
        read(MPS.replace(" UP s x 1\n", ""), aux=INTERDICTION)


@pytest.mark.parametrize(
    ("aux", "line", "message"),
    [
        ("", 1, "is missing"),
        (INDEXED + "XY 1", 9, "key 'XY'"),
        (INDEXED + "N 2", 9, "repeats"),
        (INDEXED + "LO", 9, "value is missing"),
        (INDEXED + "IC 1", 9, "need a budget"),
        (INDEXED.replace("N 2", "N 3"), 1, "3 columns, but the file lists 2"),
        (INDEXED.replace("LO 2\n", ""), 1, "2 costs"),
        (INDEXED.replace("LC 1", "LC z"), 4, "listed already on line 3"),
        (INDEXED.replace("LR 1", "LR 2"), 5, "no row 2"),
        (INDEXED.replace("LR 1", "LR -1"), 5, "no row named '-1'"),
        (INDEXED.replace("LO 2", "LO nan"), 7, "finite number"),
        (INDEXED.replace("OS 1", "OS 0"), 8, "MIN"),
        (CURRENT.replace("z -1", "w -1"), 6, "no column named 'w'"),
        (CURRENT.replace("\nb\n", "\ncost\n"), 10, "no row named 'cost'"),
        (CURRENT.replace("@CONSTRSEND", ""), 9, "cut short"),
        (INTERDICTION.replace("IC 6", ""), 2, "3 IC entries"),
    ],
)
def test_errors(aux, line, message, read):
    with pytest.raises(InputError, match=message) as caught:
        read(MPS, aux=aux)
    assert (Path(caught.value.file).name, caught.value.line) == ("model.aux", line)


@pytest.mark.parametrize(
    ("model", "aux"),
    [("a.1.mps", "a.1.aux"), ("a.mps.gz", "a.aux.gz"), ("a.mps", "a.txt"), ("A.MPS", "A.AUX")],
)
def test_pair_is_found_from_either_file(model, aux, tmp_path):
    for name, text in ((model, MPS), (aux, INDEXED)):
        (tmp_path / name).write_bytes(gzip.compress(text.encode()) if name.endswith(".gz") else text.encode())
    assert read_exchange(tmp_path / model).followers
    assert read_exchange(tmp_path / aux).followers


def test_named_and_missing_files(tmp_path):
    aux, model = tmp_path / "other.aux", tmp_path / "my model.mps.gz"
    aux.write_text(CURRENT + "@MPS\nC:\\data\\my model.mps")
    with pytest.raises(InputError, match=":13: cannot find the model file"):
        read_exchange(aux)
    model.write_bytes(gzip.compress(MPS.encode()))
    (tmp_path / "my model.txt").write_text("N is the number of plants")
    assert read_exchange(aux).followers
    assert read_exchange(model, aux).followers
    assert not read_exchange(model).followers
    with pytest.raises(InputError, match="cannot read"):
        read_exchange(model, tmp_path / "absent.aux")


@needs_instances
@pytest.mark.filterwarnings("error")
def test_instances_read_as_in_highs(tmp_path):
    files = sorted(INSTANCES.glob("*/*.mps*"))
    assert files
    for file in files:
        model, solver = read_exchange(file), highspy.Highs()
        solver.silent()
        data = file.read_bytes()
        (tmp_path / "plain.mps").write_bytes(gzip.decompress(data) if file.suffix == ".gz" else data)
        solver.readModel(str(tmp_path / "plain.mps"))
        lp, variables, rows = solver.getLp(), model.variables, model.rows
        interdiction = len(variables) == 2 * lp.num_col_
        own = slice(-lp.num_col_, None)
        kept = slice(int(interdiction), lp.num_row_ + interdiction)
        entries = lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_
        matrix = sparse.csc_array(entries, shape=(lp.num_row_, lp.num_col_))
        integer = [kind == highspy.HighsVarType.kInteger for kind in lp.integrality_] or [False] * lp.num_col_
        costs = model.objective.dense(len(variables)) * (-1 if interdiction else 1)
        assert model.followers, file
        assert (rows.matrix[kept, own] != matrix).nnz == 0, file
        assert (model.objective.constant, model.objective.sense) == (lp.offset_, Sense.MINIMIZE), file
        for ours, theirs in (
            (variables.names[own], lp.col_names_), (rows.names[kept], lp.row_names_),
            (costs[own], lp.col_cost_), (variables.integer[own], integer),
            (variables.lower[own], lp.col_lower_), (variables.upper[own], lp.col_upper_),
            (rows.lower[kept], lp.row_lower_), (rows.upper[kept], lp.row_upper_),
        ):  # fmt: skip
            assert np.array_equal(ours, theirs), file


def mutated(text, rng):
    pieces = re.findall(r"\s+|\S+", text)
    strays = ["", "\n", " ", "nan", "1e308", "-1e30", "inf", "$", ":", "[", "-", "²", "9" * 5000, "İnf", "S1"]
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(pieces))
        pieces[at] = rng.choice([rng.choice(strays), rng.choice(pieces), pieces[at][:-1], pieces[at] * 2])
    return "".join(pieces[: rng.randrange(len(pieces))] if rng.random() < 0.1 else pieces)


@pytest.mark.filterwarnings("ignore::blc.errors.BlcWarning")
def test_no_damage_ends_in_a_traceback(read):
    extras = "RANGES\n r a 1\nSOS\n S1 s\n x 1\n z 2\nQUADOBJ\n x z 1\nINDICATORS\n IF a z 1\nENDATA"
    rich = MPS.replace("UI s z 3", "BV s z").replace("ENDATA", extras)
    pairs = [
        (rich, "mps", INDEXED),
        (LP, "lp", CURRENT + "@NAME a\n@LP model.lp"),
        (MPS, "mps", INTERDICTION),
    ]
    rng, refused, trials = random.Random(1), 0, 600
    for _ in range(trials):
        text, ending, aux = rng.choice(pairs)
        text, aux = (mutated(text, rng), aux) if rng.random() < 0.7 else (text, mutated(aux, rng))
        try:
            read(text, ending, aux)
        except InputError:
            refused += 1
    assert trials / 2 < refused < trials
