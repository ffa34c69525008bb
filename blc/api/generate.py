"""`blc.generate`: seeded instances from the papers."""

from blc.generators import table
from blc.generators.table import FAMILIES
from blc.model import Model
from blc.solvers.core.options import Option

__all__ = ["FAMILIES", "Option", "generate"]


def generate(family: str, *, seed: int = 0, **parameters: object) -> Model:
    """One instance of a family. The same arguments give the same model on every machine, in every release."""
    return table.generate(family, seed, parameters)
