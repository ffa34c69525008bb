"""`blc.generate`: seeded instances from the papers."""

from blc.generators import table
from blc.generators.table import FAMILIES
from blc.model import Model
from blc.solvers.core.options import Option

__all__ = ["FAMILIES", "Option", "generate"]


def generate(family: str, *, seed: int = 0, **parameters: object) -> Model:
    """Draw an instance. The same arguments give the same model on every machine and in every release.

    Args:
        family: A name that `blc help generate` lists, such as `hjs` or `outage`.
        seed: Which instance of the family.
        parameters: The family's sizes, which are its flags with `_` for `-`.
    """
    return table.generate(family, seed, parameters)
