"""The data of a `read` statement.

A text file, a sheet of a workbook and a data frame each become a `Grid`; one set of rules reads all three.
"""

from blc.language.data.tables.file_cache import FileCache
from blc.language.data.tables.grid import Grid
from blc.language.data.tables.table import read_grid
from blc.language.data.tables.values import TextCell

__all__ = ["FileCache", "Grid", "TextCell", "read_grid"]
