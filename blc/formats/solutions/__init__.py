"""The solution files of other solvers and of blc, one module a format."""

from blc.formats.solutions.columns import to_point
from blc.formats.solutions.listing import Listing
from blc.formats.solutions.own import from_mapping
from blc.formats.solutions.reader import read_solution

__all__ = ["Listing", "from_mapping", "read_solution", "to_point"]
