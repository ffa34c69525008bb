"""MIP to GLCP: Proposition 3.5 of Audet, Hansen, Jaumard and Savard (1997), due to Júdice and Mitra.

A binary u becomes a continuous variable with the pair `0 <= u complements 1 - u >= 0`.
"""

import numpy as np

from blc.model import Model
from blc.model.edit import made_continuous, selection, with_pairs
from blc.passes.form import Form, extension, unchanged


def binaries_to_pairs(source: Model) -> Form:
    columns = np.flatnonzero(source.variables.binary)
    if not len(columns):
        return unchanged(source)
    names = [f"{source.variables.names[column]}_binary" for column in columns]
    themselves = selection(columns, len(source.variables))
    model = with_pairs(made_continuous(source, columns), names, (themselves, 0.0), (-themselves, 1.0))
    return extension(source, model, "binaries as pairs")
