"""Grids, road networks and cells in their usual formats, as `data=` for the bundled models.

What a file says and those models cannot hold is an `InputError`. Its message gives the words with which
`ignore=` leaves that part out.
"""

from blc.readers.cells import cobra, sbml
from blc.readers.grids import matpower
from blc.readers.roads import tntp

__all__ = ["cobra", "matpower", "sbml", "tntp"]
