"""The data of a `read` statement.

A text file, a sheet of a workbook and a data frame each become a `Grid`; one set of rules reads all three.
"""

from blc.language.tables.grid import Grid
from blc.language.tables.shelf import Shelf
from blc.language.tables.table import read_grid
from blc.language.tables.values import TextCell

__all__ = ["Grid", "Shelf", "TextCell", "read_grid"]
