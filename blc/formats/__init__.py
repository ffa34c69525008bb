"""The exchange formats: MPS, CPLEX LP, and the aux file of MibS."""

from blc.formats.exchange import read_exchange
from blc.formats.names import WrittenNames, written_names

__all__ = ["WrittenNames", "read_exchange", "written_names"]
