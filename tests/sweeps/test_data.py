"""`blc.sweep(data=...)`."""

import pandas as pd
import pytest

import blc

TEXT = """read "absent.csv": GOODS <- [good], worth; set DAYS; param k = 1;
var x <= k * card(DAYS); maximize sum{g in GOODS} worth[g] * x;"""


def test_data_serve_every_point_and_belong_to_the_saved_sweep(tmp_path):
    (path := tmp_path / "m.blv").write_text(TEXT)

    def swept(middle):
        frame = pd.DataFrame({"good": range(200), "worth": [1] * 100 + [middle] + [1] * 99})
        data = {"GOODS": frame, "DAYS": iter([1, 2])}
        return blc.sweep(path, {"k": [1, 2]}, data=data, output=tmp_path / "out.csv")

    assert [row.objective for row in swept(1).rows] == [row.objective for row in swept(1).rows] == [400, 800]
    with pytest.raises(blc.BlcError, match="another"):
        swept(2)
